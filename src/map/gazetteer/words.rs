//! The form in which names and queries are compared: plain lower-case Latin letters and digits.

/// Its words are parted by single spaces. Other scripts are transliterated, the same way for a
/// name and a query, so each is found in its own script and, roughly, in Latin letters.
pub fn fold(text: &str) -> String {
    // A Latin keyboard's nearest letter, where the transliteration gives a sign.
    let lower = text.to_lowercase().replace('ə', "e");
    let latin = deunicode::deunicode_with_tofu(&lower, " ").to_ascii_lowercase();
    let words = latin.split(|letter: char| !letter.is_ascii_alphanumeric());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

/// The beginning of the word that a common short form stands for. Most, such as `ave` and `str`,
/// are beginnings already.
pub fn expand(word: &str) -> &str {
    match word {
        "bd" | "blvd" => "boulevard",
        "rd" => "road",
        "ln" => "lane",
        "hwy" => "highway",
        "st" => "saint",
        "avda" => "avenida",
        "cd" => "cadde",
        "sk" | "sokak" | "sokagi" => "soka",
        _ => word,
    }
}

pub fn is_number(word: &str) -> bool {
    word.starts_with(|letter: char| letter.is_ascii_digit())
}

/// One form for `12 A` and `12a`, which still tells `1-2` from `12`.
pub fn house_number<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    words.into_iter().fold(String::new(), |number, word| {
        let between = if !number.is_empty() && is_number(word) { "-" } else { "" };
        number + between + word
    })
}
