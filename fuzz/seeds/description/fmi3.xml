<fmiModelDescription fmiVersion="3.0" modelName="a" instantiationToken="a">
<ModelExchange modelIdentifier="a"/>
<TypeDefinitions><Float32Type name="T" unit="K"/><EnumerationType name="E"><Item name="on"/></EnumerationType></TypeDefinitions>
<ModelVariables>
<UInt64 name="n" valueReference="0" causality="structuralParameter" start="2"/>
<Float32 name="u" valueReference="1" declaredType="T" start="1 2 3 4">
<Dimension start="2"/><Dimension valueReference="0"/><Alias name="v"/></Float32>
<String name="s" valueReference="2"><Start value="a"/></String><Clock name="c" valueReference="3"/>
</ModelVariables></fmiModelDescription>
