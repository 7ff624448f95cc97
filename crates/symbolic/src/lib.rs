pub mod encoding;
pub mod order;
