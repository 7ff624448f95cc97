//! Tests of the binary, in one executable so that it links once.

mod backward;
mod batch;
mod certify;
mod check;
mod claims;
mod cover;
mod docs;
mod editors;
mod explore;
mod graph;
mod infer;
mod least;
mod library;
mod limits;
mod merge;
mod models;
mod patterns;
mod pnml;
mod product;
mod prove;
mod query;
mod release_1;
mod simulate;
mod support;
mod synth;
mod verify;
