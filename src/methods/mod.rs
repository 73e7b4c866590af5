//! The methods module.
