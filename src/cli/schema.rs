//! `freshet schema`.

use super::print;
use crate::{Result, case};

pub fn execute() -> Result<()> {
    print::json(&case::schema())
}
