//! Common-cause groups, written out as one event for each set of members that can fail together
//! (Mosleh et al. 1998).

use roxmltree::Node;

use super::import::{Container, Importer, Space, Written, content, tag, wrapped};
use crate::diagnostic::Diagnostic;

/// The number of events doubles with each member.
const MOST_MEMBERS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Model {
    BetaFactor,
    MultipleGreekLetter,
    AlphaFactor,
}

struct Group<'a> {
    node: Node<'a, 'a>,
    name: &'a str,
    model: Model,
    members: Vec<String>,
    /// The probability that one member fails, from any cause.
    total: String,
    factors: Vec<Node<'a, 'a>>,
}

/// The event that some members, and no others, fail from one cause.
struct Cause {
    name: String,
    members: Vec<usize>,
}

impl Group<'_> {
    /// The share of a member's failures in which exactly `size` members fail. `factors` holds the
    /// name of each level's factor, up to the highest that is given.
    fn share(&self, size: usize, factors: &[String]) -> String {
        let count = self.members.len();
        match self.model {
            Model::BetaFactor if size == 1 => format!("(1 - {})", factors[count]),
            Model::BetaFactor => factors[count].clone(),
            Model::MultipleGreekLetter => {
                let mut terms = factors[2..size + 1].to_vec();
                if let Some(next) = factors.get(size + 1) {
                    terms.push(format!("(1 - {next})"));
                }
                terms.join(" * ")
            }
            Model::AlphaFactor => {
                let terms: Vec<String> = (1..=count)
                    .map(|level| format!("{level} * {}", factors[level]))
                    .collect();
                format!("{size} * {} / ({})", factors[size], terms.join(" + "))
            }
        }
    }

    fn cause_name(&self, set: &[usize]) -> String {
        let names: Vec<&str> = set
            .iter()
            .map(|&member| self.members[member].as_str())
            .collect();
        match names[..] {
            [only] => format!("{only}_alone"),
            _ if names.len() == self.members.len() => format!("{}_all", self.name),
            _ => names.join("_and_"),
        }
    }
}

impl<'a> Importer<'a> {
    pub fn common_cause(&mut self, node: Node<'a, 'a>, container: &Container) -> Written {
        let group = self.read_group(node, container)?;
        let total = self.fresh_name(&format!("{}_total", group.name));
        let mut lines = vec![
            format!(
                "# The common-cause group {}, by its {} model.",
                total.trim_end_matches("_total"),
                self.attribute(node, "model")?
            ),
            format!("param {total} = {}", group.total),
        ];

        let factors = self.declare_factors(&group, container, &mut lines)?;
        let causes = self.declare_causes(&group, &total, &factors, &mut lines);
        for (index, member) in group.members.iter().enumerate() {
            let own: Vec<String> = causes
                .iter()
                .filter(|cause| cause.members.contains(&index))
                .map(|cause| cause.name.clone())
                .collect();
            lines.push(format!("gate {member} = {}", wrapped(&own, "or")));
        }
        Ok(lines.join("\n"))
    }

    fn read_group(
        &mut self,
        node: Node<'a, 'a>,
        container: &Container,
    ) -> Result<Group<'a>, Diagnostic> {
        let model = self.attribute(node, "model")?;
        let name = self.attribute(node, "name")?;
        let mut members: Vec<String> = Vec::new();
        let mut total = None;
        let mut factors = Vec::new();
        for part in content(node) {
            match tag(part) {
                "members" => {
                    members = content(part)
                        .into_iter()
                        .map(|member| self.resolve(member, Space::Events, container))
                        .collect::<Result<_, _>>()?;
                }
                "distribution" => total = Some(self.expression(self.only_child(part)?, container)?),
                "factor" => factors.push(part),
                "factors" => factors.extend(content(part)),
                _ => return Err(self.unsupported(part)),
            }
        }

        let model = match model {
            "beta-factor" => Model::BetaFactor,
            "MGL" => Model::MultipleGreekLetter,
            "alpha-factor" => Model::AlphaFactor,
            _ => {
                let message = format!("the common-cause model `{model}` is not supported");
                return Err(self.error(node, message, "use beta-factor, MGL or alpha-factor"));
            }
        };
        let count = members.len();
        let is_size_allowed = count >= 2 && (count <= MOST_MEMBERS || model == Model::BetaFactor);
        match total {
            Some(total) if is_size_allowed => Ok(Group {
                node,
                name,
                model,
                members,
                total,
                factors,
            }),
            _ => {
                let message =
                    format!("a group needs a distribution, and from 2 to {MOST_MEMBERS} members");
                Err(self.error(node, message, "correct it, or use a beta factor"))
            }
        }
    }

    /// Adds a `param` for each factor, and returns their names by level, up to the highest given.
    /// The names below the model's lowest level are empty.
    fn declare_factors(
        &mut self,
        group: &Group<'a>,
        container: &Container,
        lines: &mut Vec<String>,
    ) -> Result<Vec<String>, Diagnostic> {
        let count = group.members.len();
        let lowest = match group.model {
            Model::BetaFactor => count,
            Model::MultipleGreekLetter => 2,
            Model::AlphaFactor => 1,
        };

        let mut names = vec![String::new(); count + 1];
        let mut level = lowest - 1;
        for &factor in &group.factors {
            level = match factor.attribute("level") {
                Some(written) => written.trim().parse().unwrap_or(0),
                None => level + 1,
            };
            if !(lowest..=count).contains(&level) || !names[level].is_empty() {
                let message =
                    format!("a factor's level must be from {lowest} to {count}, and given once");
                return Err(self.error(factor, message, "correct it"));
            }
            let name = self.fresh_name(&format!("{}_factor_{level}", group.name));
            let value = self.expression(self.only_child(factor)?, container)?;
            lines.push(format!("param {name} = {value}"));
            names[level] = name;
        }

        let highest = names.iter().rposition(|name| !name.is_empty()).unwrap_or(0);
        let has_gap = (lowest..=highest).any(|level| names[level].is_empty());
        let stops_early = group.model == Model::AlphaFactor && highest < count;
        if highest == 0 || has_gap || stops_early {
            let message = "a factor is missing from this group";
            return Err(self.error(group.node, message, "give one for each level"));
        }
        names.truncate(highest + 1);
        Ok(names)
    }

    /// Adds an `event` for each set of members that can fail together.
    fn declare_causes(
        &mut self,
        group: &Group,
        total: &str,
        factors: &[String],
        lines: &mut Vec<String>,
    ) -> Vec<Cause> {
        let count = group.members.len();
        let mut causes = Vec::new();
        for size in 1..factors.len() {
            let is_one_or_all = size == 1 || size == count;
            if group.model == Model::BetaFactor && !is_one_or_all {
                continue;
            }

            let mut probability = format!("{} * {total}", group.share(size, factors));
            if !is_one_or_all {
                // The share is divided among all the sets of this size that hold the member.
                probability += &format!(" / {}", ways(count - 1, size - 1));
            }
            for members in subsets(count, size) {
                let name = self.fresh_name(&group.cause_name(&members));
                lines.push(format!("event {name} ~ chance({probability})"));
                causes.push(Cause { name, members });
            }
        }
        causes
    }
}

/// The number of ways to choose `chosen` among `count`.
fn ways(count: usize, chosen: usize) -> usize {
    (0..chosen).fold(1, |ways, index| ways * (count - index) / (index + 1))
}

/// Every set of `size` members among `count`.
fn subsets(count: usize, size: usize) -> Vec<Vec<usize>> {
    match size {
        1 => (0..count).map(|only| vec![only]).collect(),
        _ if size == count => vec![(0..count).collect()],
        _ => (0..1_usize << count)
            .filter(|bits| bits.count_ones() as usize == size)
            .map(|bits| {
                (0..count)
                    .filter(|member| bits >> member & 1 == 1)
                    .collect()
            })
            .collect(),
    }
}
