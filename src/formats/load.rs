//! Reads the files of one problem.
