use crate::Desk;

#[test]
fn the_help_of_every_command_has_an_example() {
    let desk = Desk::new();
    for command in ["solve", "submit", "verify", "generate", "bench", "serve", "completions"] {
        desk.run("--help").exits(0).prints(command).prints("Examples:");
        desk.run(&format!("{command} --help"))
            .exits(0)
            .prints(&format!("  steinerpack {command} "));
    }
}

#[test]
fn every_example_is_indented() {
    let desk = Desk::new();
    for command in
        ["", "solve", "room", "submit", "verify", "convert", "generate", "bench", "serve"]
    {
        let help = desk.run(format!("{command} --help").trim_start()).exits(0).out;
        let examples: Vec<_> = help.split_once("\nExample").unwrap().1.lines().skip(1).collect();
        assert!(
            !examples.is_empty() && examples.iter().all(|line| line.starts_with("  ")),
            "{help}"
        );
    }
}

#[test]
fn help_does_not_show_the_token() {
    let mut command = Desk::new().command("submit --help");
    let help = command.current_dir(".").env("STEINERPACK_TOKEN", "hunter2").output().unwrap();
    assert!(!crate::Run::from(help).exits(0).out.contains("hunter2"));
}

#[test]
fn shells_get_completions() {
    let desk = Desk::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        desk.run(&format!("completions {shell}")).exits(0).prints("certificate").prints("submit");
    }
    desk.run("completions cmd").exits(2).says("bash");
}
