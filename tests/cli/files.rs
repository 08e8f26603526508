use potok_syntax::Encoding;

use crate::Folder;

const GREETING: &str = "// приветствие\nfunction main(returns string)\n  \"Привет, мир\"\nend function";

#[test]
fn sources_are_read_as_people_save_them() {
    for label in ["utf-8", "utf-16le", "utf-16be", "windows-1251", "koi8-r", "cp866"] {
        for line_end in ["\n", "\r\n", "\r"] {
            let mark = if label.starts_with("utf") { "\u{feff}" } else { "" };
            let text = format!("{mark}{}", GREETING.replace('\n', line_end));
            let folder = Folder::with("моя папка/a.sis", Encoding::named(label).unwrap().encode(&text).unwrap());
            folder.potok(&["run", "моя папка/a.sis"], "").prints("\"Привет, мир\"\n");
        }
    }
}

#[test]
fn the_guess_of_an_encoding_can_be_overruled() {
    let folder = Folder::with("a.sis", b"function main(returns string) \"\xe4\xe0\" end function");
    folder.potok(&["run", "--encoding", "windows-1251", "a.sis"], "").prints("\"да\"\n");
    folder.potok(&["run", "--encoding", "windows-1252", "a.sis"], "").prints("\"äà\"\n");
}

#[test]
fn imports_are_sought_in_other_folders() {
    let library = "interface lib function one(returns integer) end interface
        module lib function one(returns integer) 1 end function end module";
    let program = "module a import lib function main(returns integer) one() end function end module";
    let folder = Folder::with("a.sis", program).and("more/any name.sis", library);
    folder.potok(&["run", "a.sis"], "").says(1, &["lib"]);
    folder.potok(&["run", "-I", "more", "a.sis"], "").prints("1\n");
}

#[test]
fn what_is_no_program_is_refused_by_name() {
    let folder = Folder::with("a.s", "\t.text\n\t.globl main\nmain:\n\tmovl $0, %eax\n\tret\n").and("b.sis", [0; 64]);
    folder.potok(&["run", "a.s"], "").says(1, &["a.s", "--lang"]);
    folder.potok(&["run", "b.sis"], "").says(1, &["b.sis", "binary"]);
    folder.potok(&["run", "c.sis"], "").says(1, &["c.sis"]);
}
