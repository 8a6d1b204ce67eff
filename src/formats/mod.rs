//! File formats: bytes to plain data and back, one file a format.
