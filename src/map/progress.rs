//! How far the preparing of a map has come: a bar on a terminal, and else lines in the log.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub struct Progress(Option<ProgressBar>);

/// In order. Each begins at this percentage of the usual time.
#[derive(Clone, Copy)]
pub enum Step {
    Reading = 0,
    Places = 10,
    Roads = 15,
    Shortcuts = 25,
    Saving = 95,
}

impl Progress {
    pub fn on_stderr() -> Self {
        let style = ProgressStyle::with_template("Preparing the map {bar:30} {elapsed} {msg}");
        let bar = ProgressBar::new(100).with_style(style.expect("the template is valid"));
        Self(std::io::stderr().is_terminal().then(|| bar.with_finish(ProgressFinish::AndClear)))
    }

    #[cfg(test)]
    pub fn hidden() -> Self {
        Self(None)
    }

    pub(super) fn begin(&self, step: Step) {
        let doing = match step {
            Step::Reading => "reading the file",
            Step::Places => "gathering names and scenery",
            Step::Roads => "joining the roads",
            Step::Shortcuts => "finding shortcuts",
            Step::Saving => "saving the result",
        };
        let Some(bar) = &self.0 else { return tracing::info!("preparing the map: {doing}") };
        bar.set_message(doing);
        bar.set_position(step as u64);
        bar.enable_steady_tick(Duration::from_millis(250));
    }

    /// This share of the file has been read.
    pub(super) fn advance(&self, share: f64) {
        if let Some(bar) = &self.0 {
            bar.set_position((share * f64::from(Step::Places as u8)) as u64);
        }
    }

    pub(super) fn finish(&self) {
        if let Some(bar) = self.0.as_ref().filter(|bar| !bar.message().is_empty()) {
            bar.finish_and_clear();
        }
    }
}
