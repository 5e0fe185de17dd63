//! LEF, DEF and route guides, on a design small enough to work out by hand.

mod capacities;
mod guides;
mod nets;
mod notes;
mod refusals;
mod spellings;

use steinerpack_model::{Instance, Point};

use super::edited;
use crate::{Content, DesignFiles, DesignOptions, FormatError, Limits, Source, read_design};

/// All tracks are 0.2 um apart, so a gcell is 3 um wide and has 15 of them.
const TECH: &str = "VERSION 5.8 ;
UNITS DATABASE MICRONS 1000 ; END UNITS
LAYER m1 TYPE ROUTING ; DIRECTION HORIZONTAL ; PITCH 0.2 ; WIDTH 0.1 ; END m1
LAYER c1 TYPE CUT ; END c1
LAYER m2 TYPE ROUTING ; DIRECTION VERTICAL ; PITCH 0.2 ; WIDTH 0.1 ; SPACING 0.1 ; END m2
LAYER c2 TYPE CUT ; END c2
LAYER m3 TYPE ROUTING ; DIRECTION HORIZONTAL ; PITCH 0.2 ; WIDTH 0.1 ;
  SPACINGTABLE PARALLELRUNLENGTH 0 1 WIDTH 0 0.1 0.1 WIDTH 2 0.1 0.4 ;
END m3
LAYER m4 TYPE ROUTING ; DIRECTION VERTICAL ; PITCH 0.2 ; WIDTH 0.1 ; END m4
VIA v23 DEFAULT LAYER m2 ; RECT -0.05 -0.05 0.05 0.05 ; LAYER c2 ; RECT -1 -1 1 1 ;
  LAYER m3 ; RECT -0.3 -0.3 0.3 0.3 ; END v23
END LIBRARY
";

const CELLS: &str = "MACRO BUF
  CLASS CORE ;
  SIZE 1 BY 2 ;
  PIN A DIRECTION INPUT ; PORT LAYER m1 ; RECT 0.1 0.1 0.3 0.3 ; END END A
  PIN Y DIRECTION OUTPUT ; PORT LAYER m1 ; RECT 0.7 1.7 0.9 1.9 ; END END Y
END BUF
MACRO ROM
  CLASS BLOCK ;
  SIZE 4 BY 2 ;
  PIN Q[0] DIRECTION OUTPUT ; PORT LAYER m3 ; RECT 0 0.95 0.2 1.05 ; END END Q[0]
  OBS LAYER m3 ; RECT 0 0 4 2 ; END
END ROM
";

/// Four by three gcells, of which the last column is 3.5 um wide.
const DEF: &str = "VERSION 5.8 ;
DESIGN top ;
UNITS DISTANCE MICRONS 1000 ;
DIEAREA ( 0 0 ) ( 12500 9000 ) ;
TRACKS Y 100 DO 45 STEP 200 LAYER m1 m3 ;
TRACKS X 100 DO 62 STEP 200 LAYER m2 m4 ;
COMPONENTS 2 ;
- a BUF + PLACED ( 500 500 ) N ;
- b BUF + PLACED ( 9500 6500 ) N ;
END COMPONENTS
PINS 1 ;
- in + NET in + DIRECTION INPUT + LAYER m3 ( 0 -50 ) ( 200 50 ) + PLACED ( 0 4500 ) N ;
END PINS
NETS 2 ;
- in ( a A ) ( PIN in ) ;
- n1 ( b A ) ( a Y ) + USE SIGNAL ;
END NETS
END DESIGN
";

#[derive(Clone)]
struct Design {
    tech: String,
    cells: String,
    def: String,
    weights: Option<String>,
    options: DesignOptions,
}

impl Design {
    /// With no tracks held back.
    fn new() -> Self {
        let options =
            DesignOptions { adjustment: vec!["0".parse().unwrap()], ..Default::default() };
        Self { tech: TECH.into(), cells: CELLS.into(), def: DEF.into(), weights: None, options }
    }

    fn def(self, old: &str, new: &str) -> Self {
        Self { def: edited(&self.def, old, new), ..self }
    }

    fn cells(self, old: &str, new: &str) -> Self {
        Self { cells: edited(&self.cells, old, new), ..self }
    }

    /// Adds sections before the nets.
    fn with(self, sections: &str) -> Self {
        self.def("NETS 2 ;", &format!("{sections}\nNETS 2 ;"))
    }

    fn cell(self, entry: &str) -> Self {
        self.def("END COMPONENTS", &format!("- {entry} ;\nEND COMPONENTS"))
    }

    fn net(self, entry: &str) -> Self {
        self.def("END NETS", &format!("- {entry} ;\nEND NETS"))
    }

    fn options(mut self, set: impl FnOnce(&mut DesignOptions)) -> Self {
        set(&mut self.options);
        self
    }

    fn try_read(&self) -> Result<Instance, FormatError> {
        fn source<'a>(name: &str, text: &'a str) -> Source<'a> {
            Source { name: name.into(), content: Content::Bytes(text.as_bytes()) }
        }
        let files = DesignFiles {
            def: source("top.def", &self.def),
            lefs: vec![source("tech.lef", &self.tech), source("cells.lef", &self.cells)],
            weights: self.weights.as_ref().map(|text| source("critical.txt", text)),
        };
        read_design(&files, &self.options, &Limits::default())
    }

    fn read(&self) -> Instance {
        self.try_read().unwrap()
    }

    fn refusal(&self) -> String {
        self.try_read().map(drop).unwrap_err().to_string()
    }

    /// Those of a layer, row by row from the bottom.
    fn capacities(&self, layer: usize) -> Vec<u32> {
        let instance = self.read();
        let (design, graph) = (instance.design().unwrap(), instance.graph());
        let next = [1, design.gcells.grid.width][design.layers[layer].axis];
        let edge = |from: steinerpack_model::VertexId| {
            graph.edge_between(from, steinerpack_model::VertexId(from.0 + next)).unwrap()
        };
        design.edges_of(layer).map(|from| instance.edge_capacity(edge(from)).unwrap()).collect()
    }

    /// The access points of a net's pins.
    fn pins(&self, name: &str) -> Vec<Vec<Point>> {
        let instance = self.read();
        let (net, grid) = (
            instance.nets().iter().find(|net| net.name == name).unwrap(),
            instance.graph().grid().unwrap(),
        );
        let pins = net.rules.as_ref().map_or_else(
            || net.terminals.iter().map(|&pin| vec![pin]).collect(),
            |rules| rules.pins.clone(),
        );
        pins.into_iter()
            .map(|points| points.into_iter().map(|point| grid.point(point)).collect())
            .collect()
    }
}

/// Everything that a proof depends on.
fn fingerprint(instance: &Instance) -> Vec<u8> {
    steinerpack_check::write_certificate(instance, &Default::default())
}
