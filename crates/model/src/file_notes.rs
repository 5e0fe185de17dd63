//! What an instance's file held beyond the routing problem. No bound depends on it.

use super::NetId;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FileNotes {
    /// What the reader has guessed, rounded or left out, for the user to see.
    pub sentences: Vec<String>,
    /// The names of the nets without pins, sorted. The instance lacks them, but a routing may list them.
    pub pinless_nets: Vec<String>,
    /// The nets with so many pins that the ISPD contests of 2007 and 2008 let a router skip them.
    pub excused_nets: Vec<NetId>,
}
