//! `STOPSIGNAL`.

use super::state::StageState;
use super::step::CurrentStep;
use super::words::WordExpander;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::syntax::Word;

const SIGNALS: &str = "ABRT ALRM BUS CHLD CLD CONT FPE HUP ILL INT IO IOT KILL PIPE POLL PROF PWR QUIT RTMAX RTMIN \
    SEGV STKFLT STOP SYS TERM TRAP TSTP TTIN TTOU URG USR1 USR2 VTALRM WINCH XCPU XFSZ";

pub fn lower(word: &Word, step: &mut CurrentStep<'_, '_>, state: &mut StageState) -> Result<()> {
    let signal = read(word, &mut step.words)?;
    step.record(state, format!("STOPSIGNAL {signal}"))?;
    state.image.config.stop_signal = signal;
    Ok(())
}

pub fn read(word: &Word, words: &mut WordExpander<'_>) -> Result<String> {
    let signal = words.expand(word)?;
    if !is_signal(&signal.text) {
        let error = Diagnostic::invalid(format!("`{}` is not a signal", signal.text))
            .hint("write a name such as SIGTERM, or a number");
        signal.refuse(error.suggesting(signal.text.trim_start_matches("SIG"), SIGNALS.split(' ')))?;
    }
    Ok(signal.text)
}

fn is_signal(text: &str) -> bool {
    if let Ok(number) = text.parse::<i64>() {
        return number != 0;
    }
    let upper = text.to_uppercase();
    let name = upper.strip_prefix("SIG").unwrap_or(&upper);
    let is_realtime = |prefix: &str, last: u8| (1..=last).any(|offset| name == format!("{prefix}{offset}"));
    SIGNALS.split(' ').any(|known| known == name) || is_realtime("RTMIN+", 15) || is_realtime("RTMAX-", 14)
}
