//! Figures as people read them.

pub fn length(distance: f64, in_metres: bool) -> String {
    match distance {
        _ if !in_metres => format!("{distance:.1}"),
        ..1000.0 => format!("{distance:.0} m"),
        ..1e6 => format!("{:.1} km", distance / 1000.0),
        _ => format!("{:.0} km", distance / 1000.0),
    }
}

/// The longest of 1, 2, 5, 10 and so on that is at most this long, and its label for a scale bar.
pub fn round_length(most: f64, in_metres: bool) -> (f64, String) {
    let exponent = most.log10().floor() as i32;
    let digit = [5.0, 2.0].into_iter().find(|digit| digit * 10_f64.powi(exponent) <= most);
    let times_ten_to = |exponent| digit.unwrap_or(1.0) * 10_f64.powi(exponent);
    let (shift, unit) = match exponent {
        _ if !in_metres => (0, ""),
        3.. => (3, " km"),
        _ => (0, " m"),
    };
    let decimals = exponent.saturating_neg().clamp(0, 12) as usize;
    (times_ten_to(exponent), format!("{:.decimals$}{unit}", times_ten_to(exponent - shift)))
}

/// As hours, minutes and seconds, or as hours alone if they are many.
pub fn hours(seconds: f64) -> String {
    let seconds = seconds.round() as u64;
    match seconds / 3600 {
        hours @ ..100 => format!("{hours}:{:02}:{:02}", seconds / 60 % 60, seconds % 60),
        hours => format!("{hours} h"),
    }
}

/// A length of time in the units that a person would use: `40 s`, `12 min`, `3 h 5 min`, `4 days`.
pub fn span(seconds: f64) -> String {
    let minutes = (seconds / 60.0).round() as u64;
    match (minutes / 60, minutes % 60) {
        _ if seconds < 90.0 => format!("{:.0} s", seconds.max(0.0)),
        (0, minutes) => format!("{minutes} min"),
        (hours @ ..48, 0) => format!("{hours} h"),
        (hours @ ..48, minutes) => format!("{hours} h {minutes} min"),
        (hours @ ..17_520, _) => format!("{} days", (hours + 12) / 24),
        (hours, _) => format!("{} years", (hours + 4383) / 8766),
    }
}
