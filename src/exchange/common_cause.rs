//! Common-cause groups, written out as one event for each set of members that can fail together (Mosleh et al. 1998).

use roxmltree::Node;

use super::import::{Container, Importer, Space, Written, content, tag, wrapped};

/// The number of events doubles with each member.
const MOST_MEMBERS: usize = 12;

/// The number of ways to choose `chosen` among `count`.
fn ways(count: usize, chosen: usize) -> usize {
    (0..chosen).fold(1, |ways, index| ways * (count - index) / (index + 1))
}

impl<'a> Importer<'a> {
    pub fn common_cause(&mut self, group: Node<'a, 'a>, container: &Container) -> Written {
        let (model, own) = (
            self.attribute(group, "model")?,
            self.attribute(group, "name")?,
        );
        let (mut members, mut total, mut factors): (Vec<String>, Option<String>, Vec<Node>) =
            (Vec::new(), None, Vec::new());
        for part in content(group) {
            match tag(part) {
                "members" => {
                    members = content(part)
                        .into_iter()
                        .map(|member| self.resolve(member, Space::Events, container))
                        .collect::<Result<_, _>>()?
                }
                "distribution" => total = Some(self.expression(self.only_child(part)?, container)?),
                "factor" => factors.push(part),
                "factors" => factors.extend(content(part)),
                _ => return Err(self.unsupported(part)),
            }
        }
        let count = members.len();
        let levels = match model {
            "beta-factor" => count..=count,
            "MGL" => 2..=count,
            "alpha-factor" => 1..=count,
            _ => {
                return Err(self.error(
                    group,
                    format!("the common-cause model `{model}` is not supported"),
                    "use beta-factor, MGL or alpha-factor",
                ));
            }
        };
        let Some(total) =
            total.filter(|_| count >= 2 && (count <= MOST_MEMBERS || model == "beta-factor"))
        else {
            return Err(self.error(
                group,
                format!("a group needs a distribution, and from 2 to {MOST_MEMBERS} members"),
                "correct it, or use a beta factor",
            ));
        };

        let total_name = self.fresh_name(&format!("{own}_total"));
        let mut lines = vec![
            format!(
                "# The common-cause group {}, by its {model} model.",
                total_name.trim_end_matches("_total")
            ),
            format!("param {total_name} = {total}"),
        ];
        let (mut names, mut level): (Vec<Option<String>>, usize) =
            (vec![None; count + 2], levels.start() - 1);
        for factor in factors {
            level = factor
                .attribute("level")
                .map_or(level + 1, |level| level.trim().parse().unwrap_or(0));
            if !levels.contains(&level) || names[level].is_some() {
                return Err(self.error(
                    factor,
                    format!(
                        "a factor's level must be from {} to {count}, and given once",
                        levels.start()
                    ),
                    "correct it",
                ));
            }
            let name = self.fresh_name(&format!("{own}_factor_{level}"));
            lines.push(format!(
                "param {name} = {}",
                self.expression(self.only_child(factor)?, container)?
            ));
            names[level] = Some(name);
        }
        let highest = names.iter().rposition(Option::is_some).unwrap_or(0);
        if highest == 0
            || (*levels.start()..=highest).any(|level| names[level].is_none())
            || model == "alpha-factor" && highest < count
        {
            return Err(self.error(
                group,
                "a factor is missing from this group",
                "give one for each level",
            ));
        }

        let factor = |level: usize| names[level].clone().unwrap_or_default();
        let mut sets: Vec<(String, Vec<usize>)> = Vec::new();
        for size in
            (1..=highest).filter(|&size| model != "beta-factor" || size == 1 || size == count)
        {
            let share = match model {
                "beta-factor" if size == 1 => format!("(1 - {})", factor(count)),
                "beta-factor" => factor(count),
                "MGL" => (2..=size)
                    .map(factor)
                    .chain((size < highest).then(|| format!("(1 - {})", factor(size + 1))))
                    .collect::<Vec<String>>()
                    .join(" * "),
                _ => format!(
                    "{size} * {} / ({})",
                    factor(size),
                    (1..=count)
                        .map(|level| format!("{level} * {}", factor(level)))
                        .collect::<Vec<String>>()
                        .join(" + ")
                ),
            };
            let among = if size == 1 || size == count {
                String::new()
            } else {
                format!(" / {}", ways(count - 1, size - 1))
            };
            for set in subsets(count, size) {
                let wanted = match set[..] {
                    [only] => format!("{}_alone", members[only]),
                    _ if size == count => format!("{own}_all"),
                    _ => set
                        .iter()
                        .map(|&member| members[member].as_str())
                        .collect::<Vec<&str>>()
                        .join("_and_"),
                };
                let name = self.fresh_name(&wanted);
                lines.push(format!(
                    "event {name} ~ chance({share} * {total_name}{among})"
                ));
                sets.push((name, set));
            }
        }
        for (index, member) in members.iter().enumerate() {
            let causes: Vec<String> = sets
                .iter()
                .filter(|(_, set)| set.contains(&index))
                .map(|(name, _)| name.clone())
                .collect();
            lines.push(format!("gate {member} = {}", wrapped(&causes, "or")));
        }
        Ok(lines.join("\n"))
    }
}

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
