//! Completions and the manual page, both made from the flags.

use clap::CommandFactory;
use clap_mangen::Man;

use super::args::Cli;
use super::{CommandResult, output};
use crate::base::diagnostic::Diagnostic;

pub fn completions(shell: clap_complete::Shell) -> CommandResult {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "dockerfile-x", &mut script);
    // For bash, clap_complete spells a name with a hyphen in two ways, and then completes nothing after a subcommand.
    let script = String::from_utf8_lossy(&script).replace("dockerfile__subcmd__x", "dockerfile__x");
    Ok(output::to_stdout(script.as_bytes())?)
}

pub fn page() -> CommandResult {
    let page = render().map_err(|error| Diagnostic::invalid(format!("can't make the manual page: {error}")))?;
    Ok(output::to_stdout(&page)?)
}

/// One page, with a section for each subcommand.
fn render() -> std::io::Result<Vec<u8>> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    let main = Man::new(command.clone());
    main.render_title(&mut page)?;
    main.render_name_section(&mut page)?;
    main.render_synopsis_section(&mut page)?;
    main.render_description_section(&mut page)?;
    main.render_options_section(&mut page)?;
    main.render_extra_section(&mut page)?;
    for subcommand in command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()) {
        let (man, mut body) = (Man::new(subcommand.clone()), Vec::new());
        man.render_description_section(&mut body)?;
        man.render_synopsis_section(&mut body)?;
        man.render_options_section(&mut body)?;
        man.render_extra_section(&mut body)?;
        let body = String::from_utf8_lossy(&body).replace(".SH ", ".SS ");
        page.extend(format!(".SH \"DOCKERFILE-X {}\"\n{body}", subcommand.get_name().to_uppercase()).bytes());
    }
    Ok(String::from_utf8_lossy(&page).replace(" EXTRA\n", " EXAMPLES\n").into())
}
