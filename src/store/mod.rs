//! The embedded database: the only code that knows sled.
