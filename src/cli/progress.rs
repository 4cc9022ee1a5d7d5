//! Shows that a long run is still going.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::terminal;
use crate::engine::Progress;
use crate::scenario::Options;

/// A run shorter than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);
/// A log gets its first line after this long.
const FIRST_LINE: Duration = Duration::from_secs(30);

/// It is cleared, or falls silent, when dropped.
pub enum Bar {
    Terminal(ProgressBar),
    /// A log gets a line now and then, from a thread that ends when this is dropped.
    Log {
        _running: Sender<()>,
        /// The name of the declaration in hand.
        current: Arc<Mutex<String>>,
    },
}

/// Gives a line each time that the wait has doubled, so that a log stays short.
fn remind(running: &Receiver<()>, first: Duration, mut say: impl FnMut(Duration)) {
    let mut waited = Duration::ZERO;
    while running.recv_timeout(waited.max(first)) == Err(RecvTimeoutError::Timeout) {
        waited += waited.max(first);
        say(waited);
    }
}

impl Bar {
    pub fn new() -> Bar {
        let template = "sampling {wide_bar} {human_pos} of {human_len}, {elapsed}";
        if let Ok(style) = ProgressStyle::with_template(template)
            && io::stderr().is_terminal()
        {
            return Bar::Terminal(ProgressBar::no_length().with_style(style));
        }

        let (sender, running) = mpsc::channel();
        let current: Arc<Mutex<String>> = Arc::default();
        let name = current.clone();
        let say = move |waited: Duration| {
            let mut line = format!("note: still running after {} s", waited.as_secs());
            // An `expect` has no name.
            if let Ok(name) = name.lock()
                && !name.is_empty()
            {
                line += &format!(", now in `{name}`");
            }
            terminal::say(&line);
        };
        // A run can do without the lines, if no thread can be started for them.
        let _ = std::thread::Builder::new().spawn(move || remind(&running, FIRST_LINE, say));
        Bar::Log {
            _running: sender,
            current,
        }
    }

    /// Gives the same options, for a run that this shows.
    pub fn watching(&self, mut options: Options) -> Options {
        match self {
            Bar::Terminal(bar) => {
                let bar = bar.clone();
                let start = Instant::now();
                options.reporter = Some(Arc::new(move |Progress { done, planned }| {
                    if start.elapsed() > PATIENCE {
                        bar.set_length(planned);
                        bar.set_position(done);
                    }
                }));
            }
            Bar::Log { current, .. } => {
                let current = current.clone();
                options.on_result = Some(Arc::new(move |name| {
                    if let Ok(mut current) = current.lock() {
                        name.clone_into(&mut current);
                    }
                }));
            }
        }
        options
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Bar::Terminal(bar) = self {
            bar.finish_and_clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_for_a_line_doubles_until_the_run_ends() {
        let (sender, running) = mpsc::channel();
        let mut sender = Some(sender);
        let mut said = Vec::new();
        remind(&running, Duration::from_millis(1), |waited| {
            said.push(waited.as_millis());
            if said.len() == 4 {
                sender.take();
            }
        });
        assert_eq!(said, [1, 2, 4, 8]);
    }
}
