//! Forward search, bottom components and simulation.
