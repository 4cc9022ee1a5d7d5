//! The kinds of plot that an analysis may declare.
//!
//! A plot names what it draws by a path, such as `pf` or `parts.*.annual`. A `*` goes through
//! every field of a record or every item of a list.

type Path = &'static str;

#[derive(Clone, Copy, Debug)]
pub struct Plot {
    pub title: &'static str,
    /// What is measured. The unit is added to it.
    pub quantity: &'static str,
    /// What runs across. Where it is empty, that is the series' own axis.
    pub across: &'static str,
    pub is_log: bool,
    pub is_log_across: bool,
    /// A field whose presence leaves the plot out.
    pub unless: Option<Path>,
    pub drawing: Drawing,
}

#[derive(Clone, Copy, Debug)]
pub enum Drawing {
    /// Lines, bands and scatters on one pair of axes.
    Curves(&'static [Trace]),
    /// A curve for each point of a series' second axis, and a plot for each of any further axes.
    /// Each match of a `*` has its own plots, and its name follows the title.
    Family(Trace),
    /// Shares that sum to 1 over a series' second axis.
    Stack(Path),
    /// A probability over two long axes, as shades.
    Map(Path),
    /// Two series over the same two axes against each other, a line for each point of the first.
    Contours {
        lines: Trace,
        marks: Trace,
        /// The text fields that name what runs across and up.
        names: [Path; 2],
    },
    /// A figure of each entry in a table, as a shade at the entry's place: on a map, or else along
    /// a strip.
    Places {
        entries: Path,
        figure: Path,
    },
    Bars(&'static [Trace]),
    Tree(TreeFields),
    /// One field under every case of the scenario.
    ByCase(Path),
}

/// A list of nodes, each before those beneath it.
#[derive(Clone, Copy, Debug)]
pub struct TreeFields {
    pub nodes: Path,
    /// The fields of a node.
    pub name: Path,
    pub kind: Path,
    pub depth: Path,
    /// The kind of a node that is no gate.
    pub leaf_kind: &'static str,
    /// The root's figure, and a record of the others' by name.
    pub root_figure: Path,
    pub figures: Path,
}

/// A curve or a bar, or one for each match of a `*`, whose name or number follows the label.
#[derive(Clone, Copy, Debug)]
pub struct Trace {
    pub label: &'static str,
    pub path: Path,
    pub against: Option<Path>,
    pub band: Option<[Path; 2]>,
    pub is_scatter: bool,
    pub is_ranked: bool,
    pub skips_start: bool,
}

pub const fn trace(label: &'static str, path: Path) -> Trace {
    Trace {
        label,
        path,
        against: None,
        band: None,
        is_scatter: false,
        is_ranked: false,
        skips_start: false,
    }
}

/// Dots, of one field against another.
pub const fn scatter(label: &'static str, across: Path, up: Path) -> Trace {
    trace(label, up).against(across).dotted()
}

impl Trace {
    pub const fn against(mut self, across: Path) -> Trace {
        self.against = Some(across);
        self
    }

    pub const fn band(mut self, low: Path, high: Path) -> Trace {
        self.band = Some([low, high]);
        self
    }

    pub const fn dotted(mut self) -> Trace {
        self.is_scatter = true;
        self
    }

    /// Puts the greatest bar first.
    pub const fn ranked(mut self) -> Trace {
        self.is_ranked = true;
        self
    }

    /// Leaves out a curve's first point, such as a year 0 in which nothing counts.
    pub const fn skipping_start(mut self) -> Trace {
        self.skips_start = true;
        self
    }
}

pub const fn plot(title: &'static str, quantity: &'static str, drawing: Drawing) -> Plot {
    Plot {
        title,
        quantity,
        across: "",
        is_log: false,
        is_log_across: false,
        unless: None,
        drawing,
    }
}

pub const fn curves(title: &'static str, quantity: &'static str, all: &'static [Trace]) -> Plot {
    plot(title, quantity, Drawing::Curves(all))
}

pub const fn bars(title: &'static str, quantity: &'static str, all: &'static [Trace]) -> Plot {
    plot(title, quantity, Drawing::Bars(all))
}

pub const fn places(entries: Path, figure: Path, quantity: &'static str) -> Plot {
    plot("", quantity, Drawing::Places { entries, figure })
}

pub const fn by_case(path: Path, quantity: &'static str) -> Plot {
    plot("", quantity, Drawing::ByCase(path))
}

impl Plot {
    pub const fn across(mut self, label: &'static str) -> Plot {
        self.across = label;
        self
    }

    /// Puts the quantity on a log scale.
    pub const fn log(mut self) -> Plot {
        self.is_log = true;
        self
    }

    pub const fn log_across(mut self) -> Plot {
        self.is_log_across = true;
        self
    }

    pub const fn unless(mut self, path: Path) -> Plot {
        self.unless = Some(path);
        self
    }
}
