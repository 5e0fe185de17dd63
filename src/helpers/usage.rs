//! What a process takes. Only Linux tells; elsewhere all figures are 0, and nothing is limited.

use std::fs::read_to_string;
use std::time::Duration;

use super::machine::kilobytes_line;

/// The unit of the times in `/proc`.
const TICK: Duration = Duration::from_millis(10);

#[derive(Clone, Copy)]
pub struct Usage {
    process: Option<u32>,
}

impl Usage {
    pub fn of(process: Option<u32>) -> Self {
        Self { process }
    }

    /// The resident bytes, without the program's own pages, which all helpers share.
    pub fn memory(self) -> u64 {
        let status = self.read("status");
        kilobytes_line(&status, "RssAnon:").or(kilobytes_line(&status, "VmRSS:")).unwrap_or(0)
    }

    /// Of all its threads, since it started.
    pub fn processor_time(self) -> Duration {
        /// Where the user and the system time stand among the fields after the name.
        const FIRST_TIME: usize = 11;
        let stat = self.read("stat");
        let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace();
        TICK * fields.skip(FIRST_TIME).take(2).filter_map(|it| it.parse::<u32>().ok()).sum::<u32>()
    }

    fn read(self, file: &str) -> String {
        let text = self.process.and_then(|id| read_to_string(format!("/proc/{id}/{file}")).ok());
        text.unwrap_or_default()
    }
}
