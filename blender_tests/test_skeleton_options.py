"""What steers a skeleton: edits of its nodes, thresholds, picks, loops, and cutting the whole body."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

import boneset
import boneset_core
from boneset.scene import picks
from boneset.scene.meshes import read_surface
from boneset.scene.state import editing, refresh, select_only
from boneset.skeleton.scene.edits import read_edits, write_edits
from limbs import table
from rigs import add_armature, add_object, add_surface, head, posed, rest_drift, tail, whole_state
from sample import dog
from sample.field import limb, sculpt


@pytest.fixture(scope="module")
def graph(light_surface):
    return boneset_core.Graph(light_surface.points, light_surface.triangles)


def ends(skeleton):
    return dict(zip(skeleton.names, zip(skeleton.heads, skeleton.tails, strict=True), strict=True))


def parent_of(skeleton, name):
    return skeleton.names[skeleton.parents[skeleton.names.index(name)]]


def test_nodes_are_moved_deleted_merged_and_added_on_both_sides(graph):
    old = ends(graph.skeleton())
    knee, ball, ankle, skull = (old[name][0] for name in ("shin.R", "toe.R", "foot.R", "head"))
    ahead = knee + np.array((0, -0.04, 0.03))
    moved = ends(graph.skeleton(edits=[("MOVE", knee, ahead)]))
    assert np.allclose([moved["thigh.R"][1], moved["shin.L"][0] * (-1, 1, 1)], ahead, atol=1e-6)

    assert set(old) - set(graph.skeleton(edits=[("DELETE", ball, ball)]).names) == {"toe.L", "toe.R"}
    shoulder = old["upper_arm.L"][0]
    armless = graph.skeleton(edits=[("DELETE", shoulder, shoulder)]).names
    assert "shoulder.R" in armless and not any(name.startswith(("hand", "thumb", "upper_arm")) for name in armless)

    merged = ends(graph.skeleton(edits=[("MERGE", ball, ankle)]))
    assert len(merged) == len(old) - 2 and np.allclose(merged["toe.R"][0], ankle, atol=1e-6)

    horn, middle = skull + np.array((0.15, 0, 0.2)), np.mean(old["shin.L"], axis=0)
    added = graph.skeleton(edits=[("ADD", skull, horn), ("ADD", horn, horn + 0.1), ("ADD", middle, middle)])
    assert set(added.names) - set(old) == {
        f"{stem}.0{at}.{side}" for stem in ("limb", "shin") for at in "12" for side in "LR"
    }
    assert np.allclose(ends(added)["limb.02.L"][1], horn + 0.1) and parent_of(added, "limb.01.R") in ("neck", "head")


def test_seeded_edits_always_leave_a_tree_or_are_refused(graph):
    random, edits, skeleton = np.random.default_rng(5), [], graph.skeleton()
    for _ in range(60):
        at, other = random.choice(np.vstack([skeleton.heads, skeleton.tails]), 2)
        kind = str(random.choice(["MOVE", "MERGE", "ADD", "DELETE"]))
        edit = (kind, at, other if kind == "MERGE" else at + random.normal(size=3) * 0.05)
        try:
            skeleton = graph.skeleton(edits=[*edits, edit])
            edits.append(edit)
        except boneset_core.CoreError as error:
            assert "finds no node" in str(error)
        assert list(skeleton.parents).count(-1) == 1 and len(set(skeleton.names)) == len(skeleton.names)
        assert np.linalg.norm(skeleton.tails - skeleton.heads, axis=1).min() > 0
    assert len(edits) > 40


def test_edits_move_with_their_mesh_and_a_lost_one_changes_nothing(body, graph):
    ball = ends(graph.skeleton())["toe.L"][0]
    write_edits([body], [("DELETE", ball, ball)])
    body.location.x = 3
    select_only([body], body)
    refresh()
    assert np.allclose(read_edits([body])[0][1], ball + np.array((3, 0, 0)), atol=1e-5)
    before = whole_state()
    with pytest.raises(boneset.BonesetError, match="edit 1 finds no node"):
        boneset.generate_skeleton(body, edits=[("MOVE", (9, 9, 9), (0, 0, 0))])
    assert whole_state() == before
    bpy.ops.boneset.generate_skeleton(bind=False)
    assert "toe.L" not in bpy.context.active_object.data.bones


def test_joints_and_function_act_on_a_bipeds_own_limbs(graph, light_surface):
    cut = graph.skeleton(joints="COUNT", count=6, detail=0.2)
    assert len(cut.names) == 6 * 6 + 2 and "thigh.02.L" in cut.names
    assert len(graph.skeleton(joints="TOLERANCE", tolerance=0.002).names) > len(graph.skeleton(joints="INSIDE").names)
    other = ends(boneset_core.Graph(light_surface.points, light_surface.triangles, function="GEODESIC").skeleton())
    for bone in ("shin.L", "spine.01"):
        assert 1e-4 < np.linalg.norm(other[bone][0] - ends(graph.skeleton())[bone][0]) < 0.08


def test_alpha_drops_twigs_and_beta_merges_forks(graph):
    def leaves(arcs):
        return len(arcs) - len({arc.parent for arc in arcs} - {None})

    assert leaves(graph.arcs(alpha=0.001)) > leaves(graph.arcs(alpha=0.2)) == 5
    assert len(graph.arcs(alpha=0.2, beta=0)) > len(graph.arcs(alpha=0.2, beta=1))
    with pytest.raises(boneset_core.CoreError, match="from 0 to 1"):
        graph.arcs(beta=2)


def test_one_picked_hand_keeps_its_fingers_and_one_arm_is_still_a_bipeds(body, graph, light_surface):
    fingertip = ends(graph.skeleton())["middle.03.L"][1]
    names = boneset.generate_skeleton(body, extremities=[fingertip], bind=False).data.bones.keys()
    assert "index.03.L" in names and not {"hand.R", "thigh.L"} & set(names)
    points, faces = light_surface.points, light_surface.triangles
    faces = faces[~((points[:, 0] > 0.21) & (points[:, 2] > 0.75))[faces].any(axis=1)]
    assert {"thigh.L", "thigh.R", "hand.R", "thumb.01.R"} <= set(boneset_core.Graph(points, faces).skeleton().names)


def test_picks_hold_in_the_contour_skinning(body):
    rig = boneset.generate_skeleton(body, bind=False, detail=0.2)
    for tips, has_own in (([], True), ([tail(rig, name) for name in ("hand.L", "toe.L", "toe.R", "head")], False)):
        picks.write_picks(body, {"EXTREMITY": tips})
        boneset.bind(rig, body, method="SEGMENTS", symmetry=False)
        assert table(body, ["hand.L", "hand.R"]).any(axis=0).tolist() == [True, has_own]


def test_a_quadrupeds_shoulder_gets_its_second_node():
    part = dog.part()
    skeleton = boneset_core.Graph(part.points, part.triangles).skeleton(scapula=True)
    assert [parent_of(skeleton, name) for name in ("upper_arm.L", "scapula.L")] == ["scapula.L", "shoulder.L"]
    (top, middle), (_, joint) = (ends(skeleton)[name] for name in ("shoulder.L", "scapula.L"))
    assert middle[1] < (top[1] + joint[1]) / 2 and joint[2] < middle[2] < top[2]


def test_plates_get_bones_only_at_more_detail():
    plates = [limb((0, y, 0.55), (0, y, 0.76), 0.02, 0.012) for y in (-0.1, 0.05, 0.2)]
    graph = boneset_core.Graph(*sculpt([(shape, dog.BLEND) for shape in (*dog.dog(), *plates)], 0.012))
    named = [{name[:5] for name in graph.skeleton(detail=at).names} for at in (0.5, 0.7)]
    assert named[1] - named[0] == {"crest"}


def test_a_loop_that_is_kept_stays_closed_in_a_pose():
    ring = [(0.3 * np.cos(turn), 0, 0.3 * np.sin(turn), 0.03) for turn in np.linspace(0, 2 * np.pi, 25)]
    shapes = [*dog.chain(*ring), *dog.chain((0.3, 0, 0, 0.07), (1, 0.1, 0.2, 0.06))]
    ob = add_surface("Key", *sculpt([(shape, 0.02) for shape in shapes], 0.015))
    assert not any("loop" in bone.name for bone in boneset.generate_skeleton(ob, bind=False).data.bones)
    rig = boneset.generate_skeleton(ob, loops=True, bind=False)
    (last,) = [pose for pose in rig.pose.bones if pose.constraints]
    assert rest_drift(rig) < 1e-3
    tie = rig.pose.bones[last.constraints[0].subtarget]
    tie.parent.rotation_quaternion = (1, 0.05, 0, 0.05)
    refresh()
    assert (tie.head - tie.bone.head_local).length > 0.002 and (last.tail - tie.head).length < 0.002


def test_each_branch_follows_its_own_curve():
    rig = add_armature("Tree")
    with editing(rig) as bones:
        for stem, start, way, above in (
            ("trunk", 0, (0, 0, 1), None),
            ("a", 3, (1, 0, 0), "trunk2"),
            ("b", 3, (-1, 0, 0), "trunk2"),
        ):
            for at in range(3):
                bone = bones.new(f"{stem}{at}")
                bone.head, bone.tail = (Vector((0, 0, start)) + Vector(way) * step for step in (at, at + 1))
                bone.parent = bones[f"{stem}{at - 1}"] if at else bones.get(above or "")
                bone.use_connect = at > 0
    goals = []
    for points in ([(0, 0, 0), (0, 3, 0)], [(0, 3, 0), (0, 3, 3)]):
        goals.append(add_object("Goal", bpy.data.curves.new("Goal", "CURVE")))
        spline = goals[-1].data.splines.new("POLY")
        spline.points.add(1)
        spline.points.foreach_set("co", np.pad(points, ((0, 0), (0, 1)), constant_values=1).ravel())
    assert len(boneset.follow_curves(rig, rig.data.bones.keys(), to=goals, frames=(1, 10))) == 3
    assert (posed(rig, "a2").translation - head(rig, "a2")).length < 0.02
    bpy.context.scene.frame_set(10)
    assert np.allclose([posed(rig, name).translation for name in ("a2", "b2")], [(0, 3, 2), (-2, 3, 0)], atol=0.05)


def test_the_fits_filter_limit_reaches_the_graph_and_is_kept_for_a_refit(body):
    surface = read_surface([body])
    fine, coarse = (boneset_core.Body(surface.points, surface.triangles, filter_limit=limit) for limit in (0.01, 0.5))
    assert len(fine.graph(9)) > len(coarse.graph(9))
    rig = boneset.fit_rig("game", body, filter_limit=0.08, bind=False).rig
    assert '"filter_limit":0.08' in rig["boneset_fit"]["options"].replace(" ", "")
    assert boneset.refit(rig).confidence > 0.5
