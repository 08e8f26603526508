use serde_json::Value;

use crate::Folder;

const PROGRAM: &str = r#"
function total(n: integer returns integer)
  for i in 1..n returns sum of i end for
end function

function main(n: integer returns string)
  // </text> & "quotes" \
  if total(n) < 3 then "</svg>|{&}" else "\"" end if
end function
"#;

fn graph(arguments: &[&str]) -> String {
    Folder::with("a.sis", PROGRAM).potok(&[&["graph", "a.sis"], arguments].concat(), "").says(0, &[]).out
}

#[test]
fn json_edges_join_ports_of_listed_nodes() {
    let json: Value = serde_json::from_str(&graph(&["--format", "json", "--function", "total"])).unwrap();
    let [function] = &json["functions"].as_array().unwrap()[..] else { panic!("{json}") };
    let [nodes, edges] = ["nodes", "edges"].map(|key| function[key].as_array().unwrap());
    let has_port = |node: &Value, side: &str, port: &Value| {
        nodes.iter().any(|it| it["id"] == *node && it[side].as_array().unwrap().iter().any(|it| it["id"] == *port))
    };
    assert!(edges.len() >= 3);
    for edge in edges {
        assert!(
            has_port(&edge["from"], "outputs", &edge["from_port"]) && has_port(&edge["to"], "inputs", &edge["to_port"])
        );
    }
    let of_kind = |kind: &str| nodes.iter().find(|node| node["kind"] == kind).unwrap();
    assert_eq!((&of_kind("loop")["parallel"], &of_kind("reduction")["frame"]), (&true.into(), &of_kind("loop")["id"]));
}

#[test]
fn text_stays_text_in_xml() {
    for format in ["svg", "graphml"] {
        let xml = graph(&["--format", format]);
        let document = roxmltree::Document::parse(&xml).unwrap();
        assert_eq!(document.root_element().tag_name().name(), format);
        let text: String =
            document.descendants().filter(|node| node.is_text()).filter_map(|node| node.text()).collect();
        assert!(text.contains("</svg>|{&}") && text.contains("</text> &"), "{text}");
    }
}

#[test]
fn text_stays_text_in_dot() {
    let dot = graph(&["--format", "dot"]);
    assert!(dot.contains(r#"\"\</svg\>\|\{&amp;\}\""#) && dot.contains(r#"\"quotes\" \\""#), "{dot}");
}

#[test]
fn an_unknown_function_lists_the_known_ones() {
    Folder::with("a.sis", PROGRAM).potok(&["graph", "a.sis", "--function", "f"], "").says(1, &["`main`, `total`"]);
}
