pub fn run(_: &std::path::Path, _: &mut dyn std::io::Write) -> anyhow::Result<()> {
    Ok(())
}
