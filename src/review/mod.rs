//! What a reviewer and a CI runner ask of a scenario: its assumptions, whether it still holds, and
//! what a change did.

pub mod audit;
pub mod baseline;
pub mod checks;
pub mod diff;
pub mod evidence;
mod figures;
pub mod influence;
mod meaning;
mod movement;
pub mod moves;
pub mod quick_ranking;
pub mod register;
mod rows;
mod spread;
pub mod yardstick;
