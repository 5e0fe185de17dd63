//! The figures of a running solve: one live line on a terminal, and a line now and then in a log.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::report::{Standing, say};

/// Seconds between two lines of a log when the figures have changed, and when they have not.
const PAUSE_AFTER_CHANGE: f64 = 1.0;
const PAUSE_WITHOUT_CHANGE: f64 = 10.0;
const PAUSE_ON_TERMINAL: f64 = 0.05;

const ERASE_LINE: &str = "\r\x1b[2K";
/// A line that wrapped could not be erased.
const WRAPPING: [&str; 2] = ["\x1b[?7l", "\x1b[?7h"];

/// Shows a few of the many reports of a solve.
pub struct ProgressLine(Mutex<Screen>);

struct Screen {
    silent: bool,
    terminal: bool,
    last_shown: Option<Standing>,
}

impl ProgressLine {
    pub fn new(silent: bool) -> Self {
        let dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
        let terminal = io::stderr().is_terminal() && !dumb;
        Self(Mutex::new(Screen { silent, terminal, last_shown: None }))
    }

    fn screen(&self) -> MutexGuard<'_, Screen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn show(&self, now: Standing) {
        let mut screen = self.screen();
        if screen.silent || !screen.is_due(&now) {
            return;
        }
        let line = format!("{:7.2} s  {now}", now.seconds);
        match screen.terminal {
            true => draw(&[ERASE_LINE, WRAPPING[0], &line, WRAPPING[1]].concat()),
            false => say(line),
        }
        screen.last_shown = Some(now);
    }

    /// Prints a line that stays.
    pub fn note(&self, line: impl Display) {
        let screen = self.screen();
        if !screen.silent {
            screen.erase();
            say(line);
        }
    }

    /// Leaves the terminal clean, and shows nothing from now on.
    pub fn end(&self) {
        let mut screen = self.screen();
        screen.erase();
        screen.silent = true;
    }
}

impl Screen {
    fn is_due(&self, now: &Standing) -> bool {
        let last = self.last_shown.as_ref();
        let first_routing = now.overflow.is_some() && last.is_none_or(|it| it.overflow.is_none());
        let unchanged = last.is_some_and(|last| Standing { seconds: now.seconds, ..*last } == *now);
        let pause = match (self.terminal, unchanged) {
            (true, _) => PAUSE_ON_TERMINAL,
            (false, true) => PAUSE_WITHOUT_CHANGE,
            (false, false) => PAUSE_AFTER_CHANGE,
        };
        let verdict =
            [Some(now), last].map(|it| it.is_some_and(Standing::is_infeasible)) == [true, false];
        first_routing || verdict || now.seconds - last.map_or(0.0, |last| last.seconds) >= pause
    }

    fn erase(&self) {
        if self.terminal && !self.silent && self.last_shown.is_some() {
            draw(ERASE_LINE);
        }
    }
}

fn draw(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
