//! Random defences whose modes are independent given the water, so that one quadrature gives the
//! truth.

use libm::{erfc, exp, log, pow};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const YEARS: u32 = 30;
const STEP: f64 = 0.004;

fn normal_cdf(score: f64) -> f64 {
    0.5 * erfc(-score / std::f64::consts::SQRT_2)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Normal,
    /// A product of two lognormal variables.
    Product,
    Measured,
    ProofLoaded,
    Sinking,
    Graded,
}

#[derive(Clone, Debug)]
pub struct Mode {
    name: String,
    kind: Kind,
    level: f64,
    sd: f64,
}

impl Mode {
    fn text(&self) -> String {
        let Mode {
            name, level, sd, ..
        } = self;
        let crest = format!("var {name}_crest ~ normal({level} m, {sd} m)\n");
        let plain = format!("{crest}limit {name} = {name}_crest - water\n");
        match self.kind {
            Kind::Normal => plain,
            Kind::Product => format!(
                "var {name}_size ~ lognormal(median: {level} m, log_sd: 0.03)
var {name}_factor ~ lognormal(median: 1, log_sd: 0.04)
limit {name} = {name}_size * {name}_factor / water - 1\n"
            ),
            Kind::Measured => format!(
                "{plain}observe {name}_crest at 0 yr = measured({} m, sd: 0.02 m)\n",
                level - sd
            ),
            Kind::ProofLoaded => {
                format!("{plain}observe {name} at 0 yr = survived(given: {{surge: {level} m}})\n")
            }
            Kind::Sinking => format!(
                "{crest}var {name}_rate ~ normal(10 mm/yr, 5 mm/yr)
limit {name} = {name}_crest - {name}_rate * t - water\n"
            ),
            Kind::Graded => format!(
                "{crest}process {name}_grade ~ markov(stay: [0.999])
limit {name} = {name}_crest - [0 m, 1 m][{name}_grade] - water\n"
            ),
        }
    }

    /// The probability of failing at a water level, given the evidence.
    fn fragility(&self, water: f64, year: f64) -> f64 {
        let Mode { level, sd, .. } = *self;
        let score = (water - level) / sd;
        match self.kind {
            Kind::Normal => normal_cdf(score),
            Kind::Product => normal_cdf(log(water / level) / 0.05),
            Kind::Measured => {
                let trust = sd * sd / (sd * sd + 0.02 * 0.02);
                normal_cdf((water - level + trust * sd) / (0.02 * trust.sqrt()))
            }
            Kind::ProofLoaded => (2.0 * normal_cdf(score) - 1.0).max(0.0),
            Kind::Sinking => {
                normal_cdf((water - level + 0.01 * year) / libm::hypot(sd, 0.005 * year))
            }
            Kind::Graded => {
                let sound = pow(0.999, year);
                sound * normal_cdf(score) + (1.0 - sound) * normal_cdf(score + 1.0 / sd)
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Defence {
    pub modes: Vec<Mode>,
    scale: f64,
    /// The water's rise in a year.
    rise: f64,
    storms: Option<f64>,
}

impl Defence {
    /// Makes a defence that fails at between 1e-3 and 1e-8 in its last year.
    pub fn random(seed: u64) -> Defence {
        use Kind::*;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let kinds = [Normal, Product, Measured, ProofLoaded, Sinking, Graded];
        let count = [2, 2, 3, 6][random.random_range(0..4)];
        let mode = |number| Mode {
            name: format!("mode{number}"),
            kind: kinds[random.random_range(0..kinds.len())],
            level: random.random_range(3.5..3.9),
            sd: random.random_range(0.1..0.35),
        };
        let mut defence = Defence {
            modes: (1..=count).map(mode).collect(),
            scale: random.random_range(0.08..0.25),
            rise: [0.0, 0.006][random.random_range(0..2)],
            storms: random.random_bool(0.3).then_some(2.5),
        };

        let target = pow(10.0, -random.random_range(3.0..8.0));
        while defence.annual() > target {
            for mode in &mut defence.modes {
                mode.level += 0.1;
            }
        }
        defence
    }

    pub fn text(&self) -> String {
        let mut text = format!(
            "load surge ~ gumbel(3 m, {} m)\nlet water = surge + {} m/yr * t\n",
            self.scale, self.rise
        );
        if let Some(rate) = self.storms {
            text += &format!("storms {rate} per yr\n");
        }
        text.extend(self.modes.iter().map(Mode::text));
        text + &format!("gate breach = {}\n", self.names().join(" or "))
    }

    pub fn names(&self) -> Vec<&str> {
        self.modes.iter().map(|mode| mode.name.as_str()).collect()
    }

    pub fn has_constant_strength(&self) -> bool {
        let ages = |mode: &Mode| matches!(mode.kind, Kind::Sinking | Kind::Graded);
        !self.modes.iter().any(ages)
    }

    /// The logarithm of the probability that a year's highest water stays below a level.
    fn ln_below(&self, water: f64, year: u32) -> f64 {
        let surge = water - self.rise * f64::from(year);
        let in_one_draw = -exp(-(surge - 3.0) / self.scale);
        self.storms
            .map_or(in_one_draw, |rate| rate * libm::expm1(in_one_draw))
    }

    /// The mean of an amount that is lost in a breach, by the highest water of some years.
    fn mean_loss(&self, first_year: u32, amount: fn(f64) -> f64) -> f64 {
        let above = |water: f64| {
            -libm::expm1(
                (first_year..=YEARS)
                    .map(|year| self.ln_below(water, year))
                    .sum(),
            )
        };
        let slice = |step: u32| {
            let water = 1.0 + STEP * f64::from(step);
            let holds = |mode: &Mode| libm::log1p(-mode.fragility(water, f64::from(YEARS)));
            let fails = -libm::expm1(self.modes.iter().map(holds).sum());
            (above(water - STEP / 2.0) - above(water + STEP / 2.0)) * fails * amount(water)
        };
        (0..3500).map(slice).sum()
    }

    pub fn annual(&self) -> f64 {
        self.mean_loss(YEARS, |_| 1.0)
    }

    /// This holds only where the strengths are constant.
    pub fn cumulative(&self) -> f64 {
        self.mean_loss(1, |_| 1.0)
    }

    /// The last year's expected damage, where a breach costs the square of the water level.
    pub fn damage(&self) -> f64 {
        self.mean_loss(YEARS, |water| water * water)
    }
}
