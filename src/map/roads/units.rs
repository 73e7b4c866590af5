//! Speeds, lengths and durations, as tags write them.

/// A speed limit in km/h: `50`, `30 mph`, `DE:urban`, `FR:zone30`. Of several, the first.
pub fn speed(text: &str) -> Option<f64> {
    const MILE: f64 = 1.609_344;
    let text = text.split(';').next()?.trim();
    if let Some(miles) = text.strip_suffix("mph") {
        return Some(positive(miles)? * MILE);
    }
    let (country, zone) = text.split_once(':').unwrap_or(("", text));
    Some(match (country, zone) {
        (_, "walk" | "living_street") => 10.0,
        (_, "bicycle_road" | "cyclestreet") => 30.0,
        ("RU" | "BY", "urban") => 60.0,
        (_, "urban") => 50.0,
        ("DE" | "AT", "rural") => 100.0,
        ("CH" | "DK" | "FI" | "FR" | "NL" | "NO", "rural") => 80.0,
        (_, "rural") => 90.0,
        (_, "nsl_restricted") => 30.0 * MILE,
        (_, "nsl_single") => 60.0 * MILE,
        (_, "nsl_dual") | ("GB" | "UK", "motorway") => 70.0 * MILE,
        (_, "trunk") => 100.0,
        (_, "motorway") => 125.0,
        (_, "none") => 140.0,
        _ => {
            let number = positive(
                zone.trim_start_matches("zone").trim_start_matches(':').trim_end_matches("km/h"),
            )?;
            if matches!(country, "GB" | "UK") { number * MILE } else { number }
        }
    })
}

/// `2.1`, `2.1 m` or `6'6"`.
pub fn metres(text: &str) -> Option<f64> {
    match text.split_once('\'') {
        Some((feet, inches)) => {
            let inches = positive(inches.trim_end_matches('"')).unwrap_or_default();
            Some((positive(feet)? * 12.0 + inches) * 0.0254)
        }
        None => positive(text.trim_end_matches('m')),
    }
}

/// Minutes, `hh:mm`, `hh:mm:ss` or `PT1H30M`.
pub fn seconds(text: &str) -> Option<f64> {
    const UNITS: [(char, f64); 3] = [('H', 3600.0), ('M', 60.0), ('S', 1.0)];
    let total: Option<f64> = if let Some(parts) = text.strip_prefix("PT") {
        let part = |part: &str| {
            let scaled =
                |&(mark, unit)| Some(part.strip_suffix::<char>(mark)?.parse::<f64>().ok()? * unit);
            UNITS.iter().find_map(scaled)
        };
        parts.split_inclusive(char::is_alphabetic).map(part).sum()
    } else {
        let units = &UNITS[usize::from(!text.contains(':'))..];
        let parts = text.split(':').zip(units);
        parts.map(|(part, (_, unit))| Some(part.trim().parse::<f64>().ok()? * unit)).sum()
    };
    total.filter(|seconds| seconds.is_finite() && *seconds > 0.0)
}

fn positive(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite() && *number > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn limits_are_read_in_every_usual_form() {
        let forms =
            ["50", "50 km/h", "30 mph", "30mph", "DE:rural", "FR:zone30", "DE:zone:20", "70;50"];
        let read = forms.map(|it| speed(it).unwrap().round());
        assert_eq!(read, [50.0, 50.0, 48.0, 48.0, 100.0, 30.0, 20.0, 70.0]);
        assert_eq!(["signals", "0", "-5", "inf", "NaN", ""].map(speed), [None; 6]);
    }

    #[test]
    fn durations_and_lengths_are_read_in_every_usual_form() {
        let read = ["25", "01:30", "0:10:30", "PT1H5M"].map(|it| seconds(it).unwrap());
        assert_eq!(read, [1500.0, 5400.0, 630.0, 3900.0]);
        assert_eq!(["soon", "00:00", "PT", "PT5X"].map(seconds), [None; 4]);
        assert_eq!(
            ["2.1", "2.1 m", "6'6\""].map(|it| (metres(it).unwrap() * 10.0).round()),
            [21.0, 21.0, 20.0]
        );
    }
}
