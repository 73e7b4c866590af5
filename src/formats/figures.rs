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
