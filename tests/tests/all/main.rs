//! The client against the sandbox, over loopback. One program, so that it is linked once.
#![allow(clippy::unwrap_used)]

mod centralnic;
mod centralnic_zones;
mod chaos;
mod config;
mod connections;
mod exact;
mod extensions;
mod fees;
mod fixture;
mod generic;
mod godaddy;
mod https;
mod identity_digital;
mod limits;
mod login;
mod money;
mod nominet;
mod nominet_limits;
mod nominet_renewal;
mod nominet_standard;
mod orders;
mod outside;
mod poll;
mod profile_files;
mod registro_it;
mod secrets;
mod silence;
mod suite;
mod tls;
mod verisign;
mod web_front;

use {epp_profile_afnic as _, epp_profile_eurid as _, epp_profile_fury as _, epp_profile_sidn as _};
use {epp_profile_centralnic as _, epp_profile_generic as _, epp_profile_nominet as _, epp_profile_verisign as _};
