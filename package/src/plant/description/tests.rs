use super::*;

fn variables(body: &str) -> Vec<Variable> {
    let head = r#"<a fmiVersion="3.0"><CoSimulation modelIdentifier="a"/><TypeDefinitions>
        <Float32Type name="Angle" unit="deg" min="-90"/>
        <EnumerationType name="Mode"><Item name="off" value="4"/></EnumerationType>
        </TypeDefinitions>"#;
    let xml = format!("{head}<ModelVariables>{body}</ModelVariables></a>");
    Description::parse(xml.as_bytes()).unwrap().variables
}

#[test]
fn an_array_becomes_its_elements_in_row_major_order() {
    let all = variables(
        r#"<Float32 name="a" valueReference="7" declaredType="Angle" start="1 2 3 4 5 6">
           <Dimension start="2"/><Dimension valueReference="8"/><Alias name="b"/></Float32>
           <UInt64 name="n" valueReference="8" variability="constant" start="3"/>"#,
    );
    let names = Vec::from_iter(all.iter().map(|variable| variable.name.as_str()));
    assert_eq!(names[..7], ["a[1,1]", "a[1,2]", "a[1,3]", "a[2,1]", "a[2,2]", "a[2,3]", "b[1,1]"]);
    let address = Address { reference: 7, storage: Storage::Float32, element: Some((3, 6)) };
    assert_eq!([all[3].address, all[9].address], [address; 2]);
    assert_eq!((all[3].start_number(), all[3].unit.as_deref()), (Some(4.0), Some("deg")));
    assert_eq!(all[9].min, Some(-90.0));
}

#[test]
fn each_type_has_its_kind_and_range() {
    let [byte, mode, text, one_for_all, _] = &variables(
        r#"<UInt8 name="byte" valueReference="0" min="3"/>
           <Clock name="tick" valueReference="1"><Dimension start="2"/></Clock>
           <Enumeration name="mode" valueReference="2" declaredType="Mode"/>
           <String name="text" valueReference="3"><Start value="a b"/></String>
           <Float64 name="x" valueReference="4" start="2"><Dimension start="2"/></Float64>
           <Float64 name="huge" valueReference="5"><Dimension start="99999999999"/></Float64>"#,
    )[..] else {
        panic!("five are usable")
    };
    assert_eq!((byte.min, byte.max, byte.continuous), (Some(3.0), Some(255.0), false));
    assert_eq!(mode.kind, Kind::Enumeration(vec![("off".to_owned(), 4)].into()));
    assert_eq!(text.start.as_deref(), Some("a b"));
    assert_eq!((one_for_all.start_number(), one_for_all.continuous), (Some(2.0), true));
}
