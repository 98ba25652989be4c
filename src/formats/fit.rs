//! Brings a model into the shape that a format can hold.
