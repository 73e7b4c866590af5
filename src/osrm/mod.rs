//! The osrm module.
