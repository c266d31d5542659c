"""Seeded manoeuvres over a bad link, and what must hold after each. A benchmark runs 10,000."""

import numpy as np

import platoon_ros

#: The link is bad until then, and after it all has time to settle, s.
LINK_BACK, END = 70, 200
REQUESTING, CLOSING, MEMBER, OPENING = 1, 2, 3, 4
KINDS = ("join", "merge", "split", "leave", "cut_in", "dead", "many")


def manoeuvre(seed, law="mrac_road", rate=50):
    """Return the kind and the scenario. Three in ten have a leader who brakes hard."""
    random = np.random.default_rng([seed, 13])
    kind, count = KINDS[seed % len(KINDS)], int(random.integers(4, 8))
    vehicles = [
        {"tau": random.uniform(0.05, 0.6), "dead_time": random.uniform(0, 0.2)}
        | {"length": 4.5, "limits": [-9, 2.5]}
        for _ in range(count)
    ]
    vehicles[0]["speed"] = random.uniform(15, 30)
    actor, at = vehicles[int(random.integers(1, count - 1))], random.uniform(2, 30)
    if kind in ("join", "merge"):
        (vehicles[-1] if kind == "join" else actor).update(member=False, events={kind: at})
    elif kind in ("split", "leave"):
        actor["events"] = {kind: at}
        actor["leaves"] = at + random.uniform(1, 30) if kind == "leave" and seed % 2 else None
    elif kind == "cut_in":
        actor.update(joins=at, leaves=at + random.uniform(5, 35), radio=bool(seed % 2))
    elif kind == "dead":  # one of the two falls silent in the midst of a join
        actor.update(member=False, events={"join": at})
        partner = vehicles[vehicles.index(actor) - seed % 2]
        partner["radio_fails"] = at + random.choice([0.5, 30]) * random.uniform()
    else:
        for vehicle in vehicles[1:]:
            names = random.choice(["join", "merge", "split", "leave"], 2, replace=False)
            vehicle["member"] = bool(random.integers(2))
            vehicle["events"] = {str(name): random.uniform(0, 60) for name in names}
    leader = {"profile": "sines", "terms": [[0.4, 0.5], [0.3, 1.1]]}
    if random.uniform() < 0.3:
        start = random.uniform(at * (kind == "cut_in"), at + 35)  # a standing platoon has no room
        leader = {"profile": "brake", "start": start, "warm_up": leader["terms"]}
    loss = random.uniform(0, 0.7)
    link = {
        "rate": 10, "loss": loss, "delay": random.uniform(0, 0.2), "jitter": random.uniform(0, 0.1),
        "reorder": random.uniform(0, 0.3), "duplicate": random.uniform(0, 0.3),
        "burst": random.choice([None, 3, 10]), "until": LINK_BACK,
    }  # fmt: skip
    cut = random.uniform(0, 60)
    link["outages"] = [[cut, cut + random.uniform(1, 10)]] * (seed % 3 == 0)
    return kind, {
        "duration": END, "rate": rate, "seed": seed, "leader": leader, "link": link,
        "controller": {"type": law, "standstill": 5 if law == "path" else 2, "headway": 0.72},
        "sensors": {"acceleration_noise": 0.05, "speed_noise": 0.02, "gap_noise": 0.1,
                    "relative_speed_noise": 0.1, "radar_rate": 20},
        "platoon": {"manoeuvres": True, "max_size": random.choice([None, None, 4])},
        "vehicles": vehicles,
    }  # fmt: skip


def longest_spell(time, holds):
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    return max((time[end - 1] - time[first] for first, end in edges), default=0.0)


def disagreements(trace, max_size=None):
    """Compare the last row with what follows from the cars' roles and their order alone."""
    role, platoon, size, follower = (
        trace[f"platoon{name}"][-1] for name in ("_role", "", "_size", "_follower")
    )
    groups = []
    for car in np.flatnonzero(np.isfinite(trace["position"][-1])):
        if role[car] in (CLOSING, MEMBER):
            groups[-1].append(car)
        else:
            groups.append([car])
    return [
        (car, cars)
        for cars in groups
        for car, behind in zip(cars, [*cars[1:], -1], strict=True)
        if np.isfinite(role[car])
        if (platoon[car], size[car]) != (cars[0], len(cars))
        or np.nan_to_num(follower[car], nan=-1) != behind
        or len(cars) > (max_size or np.inf)
    ]


def outcome(seed, law="mrac_road", rate=50):
    kind, keys = manoeuvre(seed, law, rate)
    trace = platoon_ros.simulate(platoon_ros.load_scenario(keys))
    role = trace["platoon_role"]
    spells = {
        passing: max(longest_spell(trace.time, column == passing) for column in role.T)
        for passing in (REQUESTING, CLOSING, OPENING)
    }
    asked = [(i, v) for i, v in enumerate(keys["vehicles"]) if "events" in v]
    return {
        "seed": seed,
        "kind": kind,
        "brakes": keys["leader"]["profile"] == "brake",
        "min_gap": float(np.nanmin(trace["gap"])),
        "stuck": bool(np.isin(role[-1], list(spells)).any()),
        "agree": not disagreements(trace, keys["platoon"]["max_size"]),
        "spells": spells,
        "joined": bool((role[:, asked[0][0]] == MEMBER).any()) if asked else None,
        "cause": trace["platoon_cause"][-1, asked[0][0]] if asked else None,
    }
