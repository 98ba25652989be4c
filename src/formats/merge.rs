//! Joins the models of several files.
