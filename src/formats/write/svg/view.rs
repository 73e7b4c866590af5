//! Where each place falls in the picture.

use crate::model::EARTH_RADIUS;

/// Fits places into a box at one scale, north up. The globe is drawn true at its middle latitude.
pub struct View {
    /// On the globe, longitudes count eastwards from this one.
    west: Option<f64>,
    /// How much narrower a unit is to the east than to the north.
    squeeze: f64,
    middle: [f64; 2],
    size: [f64; 2],
    /// Pixels for each unit northwards.
    scale: f64,
}

impl View {
    pub fn fit(places: &[[f64; 2]], on_globe: bool, size: [f64; 2], margin: f64) -> Self {
        let west = on_globe.then(|| western_edge(places));
        let mut view = Self { west, squeeze: 1.0, middle: [0.0; 2], size, scale: 1.0 };
        let bounds = [0, 1].map(|axis| {
            let values = || places.iter().map(|&place| view.unwrapped(place)[axis]);
            [values().reduce(f64::min), values().reduce(f64::max)].map(Option::unwrap_or_default)
        });
        view.middle = bounds.map(|[least, most]| least.midpoint(most));
        if on_globe {
            view.squeeze = view.middle[1].to_radians().cos().max(0.05);
        }
        let [across, up] = bounds.map(|[least, most]| most - least);
        let scale =
            ((size[0] - 2.0 * margin) / (across * view.squeeze)).min((size[1] - 2.0 * margin) / up);
        view.scale = if scale.is_finite() { scale } else { 1.0 / view.unit() };
        view
    }

    pub fn pixel(&self, place: [f64; 2]) -> [f64; 2] {
        self.project(self.unwrapped(place))
    }

    /// For a longitude as `place` gives it, which may lie to the west of all that was fitted.
    pub fn pixel_unwrapped(&self, [east, north]: [f64; 2]) -> [f64; 2] {
        self.project([east - self.west.unwrap_or(0.0), north])
    }

    fn project(&self, [east, north]: [f64; 2]) -> [f64; 2] {
        [
            self.size[0] / 2.0 + (east - self.middle[0]) * self.squeeze * self.scale,
            self.size[1] / 2.0 - (north - self.middle[1]) * self.scale,
        ]
    }

    /// What falls on this pixel. Its longitude may be a whole turn out.
    pub fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let east = self.middle[0] + (x - self.size[0] / 2.0) / (self.squeeze * self.scale);
        [east + self.west.unwrap_or(0.0), self.middle[1] - (y - self.size[1] / 2.0) / self.scale]
    }

    /// The path in pixels. A leg round the back of the globe leaves by one side and enters by the other.
    pub fn strokes(&self, path: &[[f64; 2]]) -> Vec<Vec<[f64; 2]>> {
        let world = 360.0 * self.squeeze * self.scale;
        let (mut strokes, mut stroke) = (Vec::new(), Vec::<[f64; 2]>::new());
        for [x, y] in path.iter().map(|&corner| self.pixel(corner)) {
            let wraps = |from: &&[f64; 2]| self.west.is_some() && (x - from[0]).abs() > world / 2.0;
            if let Some(&[from_x, from_y]) = stroke.last().filter(wraps) {
                let shift = world.copysign(from_x - x);
                stroke.push([x + shift, y]);
                strokes.push(std::mem::replace(&mut stroke, vec![[from_x - shift, from_y]]));
            }
            stroke.push([x, y]);
        }
        strokes.push(stroke);
        strokes
    }

    /// Pixels for each metre, or each unit of a plane.
    pub fn pixels_per_distance(&self) -> f64 {
        self.scale * self.unit()
    }

    /// Degrees in a metre, or 1 on a plane.
    fn unit(&self) -> f64 {
        if self.west.is_some() { (1.0 / EARTH_RADIUS).to_degrees() } else { 1.0 }
    }

    fn unwrapped(&self, [east, north]: [f64; 2]) -> [f64; 2] {
        [self.west.map_or(east, |west| (east - west).rem_euclid(360.0)), north]
    }
}

/// The longitude after the widest gap, so that places astride the antimeridian stay together.
fn western_edge(places: &[[f64; 2]]) -> f64 {
    let mut lons: Vec<f64> = places.iter().map(|place| place[0]).collect();
    lons.sort_by(f64::total_cmp);
    let previous = lons.last().map(|last| last - 360.0).into_iter().chain(lons.iter().copied());
    let gaps = lons.iter().zip(previous).map(|(&lon, previous)| (lon - previous, lon));
    gaps.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, lon)| lon)
}
