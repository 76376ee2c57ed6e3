//! The real program, driven through a pseudo-terminal.

mod editing;
mod interrupts;
mod pty;
mod sessions;
mod showing;
