use super::*;

const GRAPH: &str = r#"{"graph": {"edges": [{"from": 1, "to": 2}, {"from": 2, "to": 3}]},
 "nets": [{"terminals": [1, 2]}, {"terminals": [2, 3]}]}"#;

#[test]
fn every_format_is_read_at_a_limit_and_refused_past_it() {
    let texts = [JSON, GRAPH, LABYRINTH, ISPD, STEINLIB].map(|text| text.as_bytes().to_vec());
    for bytes in texts.into_iter().chain([qoblib()]) {
        let instance = read(&bytes);
        let (vertices, nets) = (instance.graph().vertex_count(), instance.nets().len());
        let exact = Limits { vertices, nets, ..Limits::default() };
        assert_same(&read_instance_within(&bytes, None, &exact).unwrap().0, &instance, "at");

        let edges = instance.graph().edge_count() - 1;
        let mut past = vec![(Limits { vertices: vertices - 1, ..exact }, vertices - 1)];
        past.push((Limits { edges, ..exact }, edges));
        past.extend((nets > 1).then_some((Limits { nets: nets - 1, ..exact }, nets - 1)));
        for (limits, limit) in past {
            let error = read_instance_within(&bytes, None, &limits).map(drop).unwrap_err();
            assert_says(&error, &format!("too large: at most {limit} "));
        }
    }
}

#[test]
fn a_flood_of_json_objects_is_refused_before_it_is_parsed() {
    let flood = format!(r#"{{"NETS": [{}"#, "{},".repeat(200));
    let limits = Limits { nets: 10, edges: 20, ..Limits::default() };
    let error = read_instance_within(flood.as_bytes(), None, &limits).map(drop).unwrap_err();
    assert_says(&error, "at most 10 nets and 20 edges");
}
