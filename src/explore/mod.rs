//! `boxwood explore`: one page, served on the loopback address, on which a person narrows a system.
//!
//! The page draws and the server decides. A request carries all the text that it is about, so
//! nothing here opens a file.

mod api;
mod exploration;
mod http;
mod moves;
mod numerals;
mod paving;
mod prover;
mod save;
mod server;
mod solutions;
mod view;

pub(crate) use api::Settings;
pub(crate) use server::{MAX_TEXT_BYTES, Server};
