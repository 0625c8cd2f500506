use std::{io::Write, path::Path};
pub const PLAIN_FOLDER: &str = "plain";
pub struct W;
impl W {
    pub fn print(&self, _: &mut dyn Write) -> anyhow::Result<()> {
        Ok(())
    }
}
pub fn redraw(
    _: &Path,
    _: impl Fn(crate::runs::KernelSet, crate::runs::Experiment) -> bool,
) -> anyhow::Result<W> {
    Ok(W)
}
pub fn table1_row(s: &crate::data::Summary) -> String {
    format!("{s:?} {}", s.mean_set_size())
}
