mod geometry;
mod output;
mod samples;
