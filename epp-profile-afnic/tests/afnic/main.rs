//! The profile on its simulation, and against what others wrote.
#![allow(clippy::unwrap_used)]

mod behaviour;
mod outside;

use epp_profile_afnic as _;
