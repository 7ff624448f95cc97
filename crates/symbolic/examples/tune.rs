use cpn_forest::counters::Counters;
use cpn_net::*;
use cpn_runtime::{Budget, Stop};
use cpn_symbolic::{encoding::Encoding, order::Orders};
use std::cell::Cell;
fn main() {
    std::thread::Builder::new().stack_size(1 << 30).spawn(run).unwrap().join().unwrap()
}
fn run() {
    let a: Vec<String> = std::env::args().collect();
    let text = std::fs::read_to_string(&a[1]).unwrap();
    let cap: u64 = a[2].parse::<u64>().unwrap() * 1_000_000;
    let nums =
        |s: &str| s.split_whitespace().map(|x| x.parse::<usize>().unwrap()).collect::<Vec<_>>();
    let bag = |s: &str| nums(s).chunks(2).map(|c| (c[0], c[1] as u64)).collect::<Bag>();
    let (mut net, mut units) = (Net::default(), vec![]);
    for line in text.lines() {
        let r = &line[1..];
        match &line[..1] {
            "P" => net.places = vec![PlaceInfo::plain(""); nums(r)[0]],
            "M" => net.initial = bag(r).into(),
            "U" => units.push(nums(r)),
            _ => {
                let (x, y) = r.split_once('|').unwrap();
                net.transitions.push(Transition::plain("", bag(x), bag(y)))
            }
        }
    }
    let e = Encoding::new(&net, &net.initial.plain);
    let t = std::time::Instant::now();
    let mut o = Orders::new(&e);
    println!("{} flows {}M {:?}", a[1], o.work / 1_000_000, t.elapsed());
    let (mut seen, mut seen_l, mut best) = (vec![], vec![], cap);
    for mode in a[3].bytes().map(|b| b - b'0') {
        if mode == 3 && units.is_empty() {
            continue;
        }
        let g = o.groups(mode, &units);
        if seen.contains(&g) {
            continue;
        }
        seen.push(g.clone());
        for seed in a[4].bytes().map(|b| b - b'0') {
            o.work = 0;
            let (mut l, m) = o.arrange(&g, seed);
            print!(
                "  g{mode} s{seed} n{} w{} r{:.2} s{:.2} t{:.2} m{:.2}",
                l.len(),
                o.work / 1_000_000,
                m[0],
                m[1],
                m[2],
                m[3]
            );
            for _ in 0..2 {
                if seen_l.contains(&l) {
                    print!(" | same");
                    l.reverse();
                    continue;
                }
                seen_l.push(l.clone());
                let mut levels = l.clone();
                levels.push((0..net.places.len()).filter(|&p| e.is_constant[p]).collect());
                let (w, until, b) = (Cell::new(0), Cell::new(0), Budget::unlimited());
                let watch = |n| {
                    w.set(w.get() + n);
                    if w.get() > until.get() { Err(Stop::Timeout) } else { Ok(()) }
                };
                let mut f = Counters::new(&levels, &e.events, &b, &watch);
                let p = f.point(e.start.entries()).unwrap();
                print!(" |");
                let t = std::time::Instant::now();
                for u in [cap / 8, cap] {
                    until.set(u.min(best * 4 + 2_000_000));
                    match f.descendants(&p) {
                        Ok(s) => {
                            best = best.min(w.get());
                            print!(" OK {}M/{}ms", w.get() / 1_000_000, t.elapsed().as_millis());
                            until.set(u64::MAX);
                            if a.len() > 5 {
                                let l = f.layers(s).unwrap();
                                print!(" {:.30}", f.count(&l).unwrap().to_string());
                            }
                            break;
                        }
                        _ => {
                            let (l, s) = f.progress(&p);
                            print!(" {l}:{s:.1}");
                            if u > until.get() {
                                break;
                            }
                        }
                    }
                }
                l.reverse();
            }
            println!();
        }
    }
}
