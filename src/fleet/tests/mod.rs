//! The live rules, in virtual time and on a real database.
