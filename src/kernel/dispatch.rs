//! Chooses the instruction set at run time.
#![allow(unsafe_code)]

use std::sync::LazyLock;

use super::block::Block;
use super::execute::{self, Exceeding, State};
use super::random::{self, Draws, Seed};
use super::tape::Stage;
use super::vector::Portable;
#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Avx512};

/// Names a lower level than the best, to measure it or to show that results do not depend on it.
const CHOICE_VARIABLE: &str = "FREEBOARD_VECTOR";

/// An instruction set that this processor has. Only [`Level::available`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(InstructionSet);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Portable,
}

impl Level {
    /// Fastest first.
    pub fn available() -> Vec<Level> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq") {
                sets.push(InstructionSet::Avx512);
            }
            sets.push(InstructionSet::Avx2);
        }
        sets.push(InstructionSet::Portable);
        sets.into_iter().map(Level).collect()
    }

    pub fn best() -> Level {
        static BEST: LazyLock<Level> = LazyLock::new(|| {
            let (levels, chosen) = (
                Level::available(),
                std::env::var(CHOICE_VARIABLE).unwrap_or_default(),
            );
            let is_chosen = |level: &&Level| format!("{:?}", level.0).eq_ignore_ascii_case(&chosen);
            *levels.iter().find(is_chosen).unwrap_or(&levels[0])
        });
        *BEST
    }
}

/// Defines a method of `Level` that runs a generic function compiled for that instruction set.
macro_rules! dispatched {
    ($module:ident::$name:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?) => {
        pub(super) fn $name(self, $($argument: $type),*) $(-> $result)? {
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx512f,avx512dq,avx2,fma")]
            fn avx512($($argument: $type),*) $(-> $result)? {
                $module::$name::<Avx512>($($argument),*)
            }

            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,fma")]
            fn avx2($($argument: $type),*) $(-> $result)? {
                $module::$name::<Avx2>($($argument),*)
            }

            match self.0 {
                // Safety: a `Level` holds only a set whose features `available` detected.
                #[cfg(target_arch = "x86_64")]
                InstructionSet::Avx512 => unsafe { avx512($($argument),*) },
                // Safety: as above.
                #[cfg(target_arch = "x86_64")]
                InstructionSet::Avx2 => unsafe { avx2($($argument),*) },
                InstructionSet::Portable => $module::$name::<Portable>($($argument),*),
            }
        }
    };
}

impl Level {
    dispatched!(execute::run(state: &mut State, stage: Stage, draws: &dyn Draws));
    dispatched!(execute::exceeding(block: &Block, level: f64) -> Exceeding);
    dispatched!(random::normals(seed: Seed, first_life: u64, block: &mut Block));
}
