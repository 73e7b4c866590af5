//! How benchmark files measure a leg (Reinelt 1995).

use std::collections::HashMap;

use crate::model::{Coordinates, Location, Plan, Problem, Route};

/// A file's `EDGE_WEIGHT_TYPE`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Nearest,
    Up,
    /// Cut to one decimal, as published results for time windows are.
    Tenths,
    Manhattan,
    Maximum,
    PseudoEuclidean,
    Geographical,
}

impl Rounding {
    pub(super) fn named(weight_type: &str, has_windows: bool) -> Option<Self> {
        Some(match weight_type {
            "EUC_2D" if has_windows => Self::Tenths,
            "EUC_2D" => Self::Nearest,
            "CEIL_2D" => Self::Up,
            "MAN_2D" => Self::Manhattan,
            "MAX_2D" => Self::Maximum,
            "ATT" => Self::PseudoEuclidean,
            "GEO" => Self::Geographical,
            _ => return None,
        })
    }

    pub(super) fn describe(self) -> &'static str {
        match self {
            Self::Nearest => "rounded to whole numbers",
            Self::Up => "rounded up",
            Self::Tenths => "cut to one decimal",
            Self::Manhattan => "the rounded sum of their sides",
            Self::Maximum => "their rounded longer side",
            Self::PseudoEuclidean => "pseudo-Euclidean",
            Self::Geographical => "whole kilometres on TSPLIB's globe",
        }
    }

    pub(super) fn between(self, from: &Location, to: &Location) -> f64 {
        let ([x1, y1], [x2, y2]) = (axes(from), axes(to));
        let (dx, dy) = ((x1 - x2).abs(), (y1 - y2).abs());
        let square = dx * dx + dy * dy;
        match self {
            Self::Nearest => square.sqrt().round(),
            Self::Up => square.sqrt().ceil(),
            Self::Tenths => (square.sqrt() * 10.0).floor() / 10.0,
            Self::Manhattan => (dx + dy).round(),
            Self::Maximum => dx.max(dy).round(),
            Self::PseudoEuclidean => (square / 10.0).sqrt().ceil(),
            Self::Geographical => {
                #[expect(
                    clippy::approx_constant,
                    reason = "published optima rest on this short pi"
                )]
                let cos = |degrees: f64| (3.141592 * degrees / 180.0).cos();
                let cosine = 0.5 * ((1.0 + cos(dx)) * cos(dy) - (1.0 - cos(dx)) * cos(y1 + y2));
                (6378.388 * cosine.clamp(-1.0, 1.0).acos() + 1.0).floor()
            }
        }
    }

    /// The plan's distance, as the file would measure it.
    pub fn distance(self, problem: &Problem, plan: &Plan) -> f64 {
        let starts: HashMap<_, _> =
            problem.agents().iter().map(|agent| (&agent.id, agent.start())).collect();
        let length = |route: &Route| {
            let start = starts.get(&route.agent).copied().flatten();
            let places: Vec<_> =
                start.into_iter().chain(route.stops.iter().map(|stop| &stop.location)).collect();
            let legs = places.windows(2).filter(|leg| leg[0] != leg[1]);
            legs.map(|leg| self.between(leg[0], leg[1])).sum::<f64>()
        };
        plan.routes.iter().map(length).sum()
    }
}

fn axes(location: &Location) -> [f64; 2] {
    match location.coordinates() {
        Some(Coordinates::Plane { x, y }) => [x, y],
        Some(Coordinates::Globe { lat, lon }) => [lon, lat],
        None => [0.0; 2],
    }
}
