//! Numbers as a client reads them.

use crate::report::item::NOTHING;

/// With its thousands apart, and with decimals only while it is small.
pub fn amount(number: f64) -> String {
    if number < 10.0 {
        return crate::report::rounded(number, 2).to_string();
    }
    let mut digits = format!("{number:.0}");
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// Nearly all is not rounded to 100%, nor a little to 0%.
pub fn percent(part: f64, whole: f64) -> String {
    match if whole > 0.0 { part / whole } else { 0.0 } {
        ..NOTHING => "0%".into(),
        ..0.001 => "&lt;0.1%".into(),
        share if share > 1.0 - NOTHING => "100%".into(),
        share => format!("{:.1}%", 100.0 * share.min(0.999)),
    }
}

pub fn surface(size: f64, in_metres: bool) -> String {
    if in_metres { format!("{} ha", amount(size / 1e4)) } else { amount(size) }
}

pub fn several(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", amount(count as f64), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_hides_neither_a_small_gap_nor_a_small_gain() {
        let shown = [0.0, 1e-5, 0.5, 0.99999, 1.0].map(|share| percent(share, 1.0));
        assert_eq!(shown, ["0%", "&lt;0.1%", "50.0%", "99.9%", "100%"]);
        assert_eq!(
            [0.333, 999.4, 1e3, 1234567.0].map(amount),
            ["0.33", "999", "1,000", "1,234,567"]
        );
    }
}
