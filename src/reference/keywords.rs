//! What each keyword means. The manual's table of declarations is the one place that says so.

const LANGUAGE: &str = include_str!("../../docs/language.md");

/// Describes each form of declaration that starts with the keyword.
pub fn describe(keyword: &str) -> Vec<String> {
    let start = format!("`{keyword} ");
    let rows = (LANGUAGE.lines())
        .skip_while(|line| !line.starts_with("| Declaration |"))
        .take_while(|line| line.starts_with('|'));
    let described = |row: &str| {
        let (forms, meaning) = row.trim_matches(['|', ' ']).split_once(" | ")?;
        let is_wanted = forms.split(", ").any(|form| form.starts_with(&start));
        is_wanted.then(|| {
            format!(
                "{}\n    {}\n",
                forms.replace('`', ""),
                without_link(meaning)
            )
        })
    };
    rows.filter_map(described).collect()
}

fn without_link(text: &str) -> String {
    let parts = || {
        let (before, rest) = text.split_once('[')?;
        let (words, rest) = rest.split_once("](")?;
        Some(format!("{before}{words}{}", rest.split_once(')')?.1))
    };
    parts().unwrap_or_else(|| text.to_owned())
}
