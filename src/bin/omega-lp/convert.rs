//! `omega-lp convert`

use std::path::Path;

use omega_lp::{Parsed, Writer};

use crate::arguments::Convert;
use crate::destination::Files;
use crate::failure::Failure;
use crate::memory::Limits;
use crate::output;

pub(crate) fn run(Convert { input, out }: &Convert) -> Result<(), Failure> {
    let writer = writer_for(out)?;
    let destination = Files::with_inputs([input.path()]).claim(out)?;
    let Parsed { model, integer_columns, warnings, .. } = input.read(&Limits::new(None, None))?;
    warnings.iter().for_each(output::warn);
    let writer = writer.integer_columns(integer_columns);
    destination.write(|out| writer.write(&model, out).map(|warnings| warnings.iter().for_each(output::warn)))
}

pub(crate) fn writer_for(path: &Path) -> Result<Writer, Failure> {
    Writer::for_path(path).ok_or_else(|| {
        Failure::Usage(format!(
            "{} must end in .mps, .lp, .mps.gz or .lp.gz, because the ending selects the format",
            path.display()
        ))
    })
}
