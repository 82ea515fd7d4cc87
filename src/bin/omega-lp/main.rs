//! The `omega-lp` command.

#[cfg(target_os = "linux")]
mod allocator;
mod arguments;
mod backends;
mod calibrate;
mod check;
mod check_exact;
mod convert;
mod cost_file;
mod destination;
mod explain;
mod failure;
mod input;
mod memory;
mod output;
mod plot;
mod report;
mod results;
mod signals;
mod size;
mod solution_file;
mod solve;
mod start;
mod system;
mod text_file;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Cli, Command};
use failure::Failure;

fn main() -> ExitCode {
    run(Cli::parse().command).unwrap_or_else(|failure| {
        output::tell(format_args!("error: {}", output::printable(failure.message())));
        failure.exit_code()
    })
}

fn run(command: Command) -> Result<ExitCode, Failure> {
    match command {
        Command::Solve(arguments) => return solve::run(&arguments),
        Command::Explain(arguments) => return explain::run(&arguments),
        Command::Check(arguments) if arguments.exact => return check_exact::run(&arguments),
        Command::Check(arguments) => return check::run(&arguments),
        Command::Convert(arguments) => convert::run(&arguments)?,
        Command::Calibrate(arguments) => calibrate::run(&arguments)?,
        Command::Backends => output::print(backends::list)?,
        Command::Completions { shell } => {
            // clap_complete panics when it cannot write, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "omega-lp", &mut script);
            output::print(|out| out.write_all(&script))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
