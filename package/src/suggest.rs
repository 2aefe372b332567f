//! Finds the name that a misspelt one was meant to be.

/// The candidate nearest to `given`, ignoring letter case, if any is near enough to suggest.
pub fn nearest<'a>(given: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let given = given.to_lowercase();
    candidates
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&given, &name.to_lowercase()), name))
        .filter(|&(likeness, _)| likeness > 0.75)
        .min_by(|a, b| b.0.total_cmp(&a.0))
        .map(|(_, name)| name)
}

/// The place of a name. Exporters differ on the space in `u[1, 2]`, so spaces matter only between
/// names that need them.
pub fn position<'a>(name: &str, names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    let dense = |name: &'a str| name.bytes().filter(|&byte| byte != b' ');
    let wanted = name.replace(' ', "");
    let exact = names.clone().position(|known| known == name);
    exact.or_else(|| names.into_iter().position(|known| dense(known).eq(wanted.bytes())))
}
