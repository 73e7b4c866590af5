//! Figures as people read them.

pub fn length(distance: f64, in_metres: bool) -> String {
    match distance {
        _ if !in_metres => format!("{distance:.1}"),
        ..1000.0 => format!("{distance:.0} m"),
        ..1e6 => format!("{:.1} km", distance / 1000.0),
        _ => format!("{:.0} km", distance / 1000.0),
    }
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
