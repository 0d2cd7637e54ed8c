from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict, final

import numpy as np
from numpy.typing import ArrayLike, NDArray

# The limits, for the add-on: not public.
MOST_VERTICES: int
BUILD: str
MOST_BONES: int

class CoreError(ValueError):
    """The input cannot be used. The message says why, and names the bone when one is at fault."""

@final
class Arc:
    """One branch of a body's graph, running away from the head."""

    @property
    def points(self) -> NDArray[np.float64]:
        """The centres of its contours, (k, 3)."""
    @property
    def radii(self) -> NDArray[np.float64]:
        """The thickness at each point, (k,)."""
    @property
    def parent(self) -> int | None:
        """The arc that it grows from."""
    @property
    def symmetry_level(self) -> int:
        """1 on the body's axis, and one more for each symmetry on the way out."""
    @property
    def side(self) -> Literal["NONE", "LEFT", "RIGHT", "RADIAL"]: ...
    @property
    def radial_order(self) -> int | None:
        """Its place in a radial group, longest first."""

@final
class Body:
    """A mesh, analysed once so that any number of fits can reuse it.

    `head` is a point on the head. `up` is the direction in which it stands; without it, it stands along Z or lies.
    `filter_limit` is the shortest arc of the graph's coarsest level, as a share of the size.
    """

    def __new__(
        cls,
        points: ArrayLike,
        triangles: ArrayLike,
        *,
        head: ArrayLike | None = None,
        up: ArrayLike | None = None,
        filter_limit: float | None = None,
    ) -> Body: ...
    @property
    def size(self) -> float:
        """The longest side of its bounding box, without specks."""
    @property
    def levels(self) -> int: ...
    def graph(self, level: int = 0) -> list[Arc]:
        """The Reeb graph as a tree. Level 0 is the finest."""
    def _ends(self) -> list[tuple[NDArray[Any], NDArray[Any], list[bool], list[bool], NDArray[Any]]]:
        """Not public: for each facing, its axes, the ends, which are tips, which are hidden, and their features."""
    def _landmarks(
        self, up: ArrayLike, front: ArrayLike, guesses: ArrayLike
    ) -> list[tuple[NDArray[Any], NDArray[Any]]]:
        """Not public: for a guess at each landmark of a biped, its features and the axes in which it misses."""

@final
class Skeleton:
    """Bones in the mesh's own space. Parents come first, and the first bone is the only root."""

    @property
    def body_plan(self) -> Literal["BIPED", "QUADRUPED", "GENERAL"]: ...
    @property
    def symmetry(self) -> Literal["BILATERAL", "RADIAL", "NONE"]: ...
    @property
    def names(self) -> list[str]: ...
    @property
    def parents(self) -> NDArray[np.int64]:
        """The root's is -1."""
    @property
    def connected(self) -> NDArray[np.bool_]:
        """Whether each bone carries on from its parent's tail."""
    @property
    def heads(self) -> NDArray[np.float64]: ...
    @property
    def tails(self) -> NDArray[np.float64]: ...
    @property
    def z_axes(self) -> NDArray[np.float64]:
        """Toward the inside of each limb's bend."""
    @property
    def radii(self) -> NDArray[np.float64]:
        """The body's thickness at each head and tail, (n, 2)."""
    @property
    def _frame(self) -> NDArray[np.float64]: ...
    @property
    def _mirrored(self) -> bool: ...
    @property
    def _ties(self) -> list[tuple[list[int], int]]: ...
    @property
    def _limbs(self) -> list[tuple[str, list[int], tuple[int, list[float]] | None, list[list[float]] | None]]: ...

@final
class Graph:
    """The Reeb graph of a mesh, as a tree. Without `source` or `extremities`, they are found.

    `up` and `front` are the directions in which the body stands and faces.
    """

    def __new__(
        cls,
        points: ArrayLike,
        triangles: ArrayLike,
        *,
        function: Literal["HARMONIC", "GEODESIC", "HEIGHT"] = "HARMONIC",
        source: ArrayLike | None = None,
        extremities: ArrayLike | None = None,
        up: ArrayLike | None = None,
        front: ArrayLike | None = None,
    ) -> Graph: ...
    @property
    def values(self) -> NDArray[np.float64]:
        """The function at each vertex, as a share of its greatest."""
    def contours(self, count: int = 40) -> NDArray[np.float64]:
        """Evenly spaced level lines on the surface: each two rows are the ends of one segment."""
    def arcs(self, detail: float = 0.5, *, alpha: float | None = None, beta: float | None = None) -> list[Arc]:
        """The arcs that the filters leave, running away from the source."""
    def to_json(self, detail: float = 0.5, *, alpha: float | None = None, beta: float | None = None) -> str:
        """The same arcs as text."""
    def skeleton(
        self,
        *,
        detail: float = 0.5,
        body_plan: Literal["AUTO", "BIPED", "QUADRUPED", "GENERAL"] = "AUTO",
        joints: Literal["AUTO", "TOLERANCE", "COUNT", "BENDS", "INSIDE"] = "AUTO",
        count: int = 3,
        tolerance: float = 0.01,
        splits: ArrayLike | None = None,
        symmetry: bool = True,
        alpha: float | None = None,
        beta: float | None = None,
        scapula: bool = False,
        loops: bool = False,
        edits: Sequence[tuple[str, Sequence[float], Sequence[float]]] = ...,
    ) -> Skeleton: ...
    def _fingers(self, arm: ArrayLike) -> NDArray[np.float64]:
        """Four rows a finger, thumb first, for a shoulder, an elbow, a wrist and the end of the hand."""

def curve_between(start: ArrayLike, end: ArrayLike, share: float, steps: int) -> NDArray[np.float64]:
    """Private to the add-on."""

def settled(rig: Rig, heads: ArrayLike, tails: ArrayLike, meet_targets: bool) -> list[NDArray[np.float64]]:
    """Private to the add-on: the new heads and tails with no bone empty, and if asked, with IK at rest."""

def reflected(point: ArrayLike, ones: ArrayLike, others: ArrayLike) -> list[float] | None:
    """Private to the add-on: the point's image in the plane that most of the pairs mirror across."""

def groups_apart(lows: ArrayLike, highs: ArrayLike) -> list[list[int]]:
    """Private to the add-on: the sets of boxes that touch, seen from above."""

def characters_among(meshes: Sequence[tuple[ArrayLike, ArrayLike]], joints: ArrayLike) -> list[tuple[int, bool]]:
    """Private to the add-on: the meshes that are large enough, largest first, and whether each holds a joint."""

def side_by_side(points: ArrayLike, triangles: ArrayLike, up: ArrayLike) -> list[int] | None:
    """Private to the add-on: a vertex of each, if the mesh is two characters."""

@final
class Skin:
    """A rig's old skin at rest. Vertex `vertices[i]` follows bone `bones[i]` by `weights[i]`."""

    def __new__(
        cls, points: ArrayLike, triangles: ArrayLike, vertices: ArrayLike, bones: ArrayLike, weights: ArrayLike
    ) -> Skin: ...

@final
class Rig:
    """Bones at rest, in any order. A root's parent is -1; `z_axes` gives the roll.

    A link is a constraint, as (owner, target, kind, chain length). COPY: the owner takes the target's place or moves
    as its child. AIM: it points or stretches at it. IK and POLE: as named, with the chain's length. OTHER: the rest.
    `head` is the bone of the head, when it is not to be found automatically.
    """

    def __new__(
        cls,
        names: Sequence[str],
        parents: ArrayLike,
        heads: ArrayLike,
        tails: ArrayLike,
        z_axes: ArrayLike,
        deform: ArrayLike,
        *,
        links: Sequence[tuple[int, int, Literal["COPY", "AIM", "IK", "POLE", "SWINGS", "OTHER"], int]] = ...,
        skin: Skin | None = None,
        head: int | None = None,
    ) -> Rig: ...
    def _anatomy(self) -> _Anatomy: ...

class _Anatomy(TypedDict):
    """Private to the add-on: how a rig is read. Bones are indices, and places are in the world."""

    twins: list[int | None]  # For each bone; itself on the mirror plane
    hosts: list[int]  # For each bone, the bone of the body that it is, drives or goes with
    mirror: list[list[float]]  # A point of the mirror plane, and its unit normal
    up: list[float]
    front: list[float]
    trunk: list[int]
    head: int | None
    limbs: list[_AnatomyLimb]  # The neck first
    hinges: list[_AnatomyHinge]  # Parents first
    hands: list[_AnatomyHand]
    face: _AnatomyFace | None

class _AnatomyHand(TypedDict):
    bone: int
    thumb: list[int]
    fingers: list[list[int]]  # From the thumb's side on

class _AnatomyFace(TypedDict):
    bones: list[int]
    eyes: list[int] | None  # The left first
    corners: list[tuple[int, bool] | None]  # Likewise. A bone, and whether its tail is meant
    chin: tuple[int, bool] | None
    jaw: int | None

class _AnatomyLimb(TypedDict):
    name: str
    kind: Literal["NECK", "TAIL", "EAR", "LEG", "ARM", "WING"]
    side: Literal["L", "R"] | None
    twin: int | None  # Among the limbs
    girdle: list[int]
    bones: list[int]  # Past the girdle, and before the fingers
    extremity: int | None  # The hand or the foot
    digits: list[list[int]]
    twists: list[int]

class _AnatomyHinge(TypedDict):
    upper: int
    lower: int
    axis: list[float] | None  # At rest. Bending turns `lower` counter-clockwise about it
    strict: bool  # A knee or an elbow, and not the middle of a fin or an ear

@final
class Limb:
    """How one chain of the rig fared."""

    @property
    def name(self) -> str:
        """Its longest bone's name."""
    @property
    def bones(self) -> list[int]: ...
    @property
    def confidence(self) -> float:
        """From 0 to 1. Under 0.5 it needs a look."""
    @property
    def skipped(self) -> bool:
        """The mesh has no such limb, so its bones were only carried along."""
    @property
    def reason(self) -> str:
        """Why it was skipped or is in doubt; empty otherwise."""
    @property
    def path(self) -> NDArray[np.float64]:
        """The line through the body that it was matched to, (k, 3)."""
    def _values(self) -> dict[str, float]:
        """Not public: the unweighted value of each term that its confidence was checked by."""

@final
class Fit:
    """Every bone of the rig, in the rig's order, placed in the body."""

    @property
    def heads(self) -> NDArray[np.float64]: ...
    @property
    def tails(self) -> NDArray[np.float64]: ...
    @property
    def z_axes(self) -> NDArray[np.float64]: ...
    @property
    def girths(self) -> NDArray[np.float64]:
        """How many times wider than before each bone's surroundings are, (n,)."""
    @property
    def radii(self) -> NDArray[np.float64]:
        """The body's thickness at each head and tail, (n, 2); 0 for a bone that is not in the flesh."""
    @property
    def limbless(self) -> list[int]:
        """The bones of skipped limbs, with the controls that serve only them."""
    @property
    def placement(self) -> NDArray[np.float64]:
        """The turn, scale and move that take the rig as a whole to the body, (4, 4)."""
    @property
    def up(self) -> NDArray[np.float64]:
        """The direction in which the character was taken to stand."""
    @property
    def front(self) -> NDArray[np.float64]:
        """The direction in which it was taken to face."""
    @property
    def candidate_count(self) -> int:
        """How many plainly different placements were found."""
    @property
    def limbs(self) -> list[Limb]: ...
    @property
    def confidence(self) -> float: ...
    @property
    def warnings(self) -> list[str]: ...
    def carry(self, points: ArrayLike) -> NDArray[np.float64]:
        """Moves points that stood around the rig, by a smooth warp, to the same places around the fit."""
    @staticmethod
    def _terms() -> list[tuple[str, float, str]]:
        """Not public: each cost's name, default weight and meaning. `fit(_weights={name: weight})` sets others."""
    def _candidates(self) -> list[tuple[float, dict[str, float], dict[int, list[float]]]]:
        """Not public: the cost, the unweighted values and the bones' heads of each trial, the winner first.

        The cost is the weighted sum of the terms named `matching.*`, `placement.*` and `registration.*`.
        """

def fit(
    rig: Rig,
    body: Body,
    *,
    pins: Sequence[tuple[int, Literal["HEAD", "TAIL"], ArrayLike]] = ...,
    only: Sequence[int] | None = None,
    limb: ArrayLike | None = None,
    angle_weight: float = 1.0,
    length_weight: float = 1.0,
    distance_weight: float = 1.0,
    roll: Literal["ROTATION", "BEND"] = "ROTATION",
    symmetry: bool = True,
    front: ArrayLike | None = None,
    candidate: int = 0,
    _weights: dict[str, float] | None = None,
    _networks: bytes | None = None,
) -> Fit:
    """Fits the rig inside the body.

    A pin holds one end of a bone at a point. With `only`, those bones go to the limb nearest the point `limb` (or
    nearest themselves) and the rest stay where they are. With `symmetry`, a symmetric body gets a mirrored rig.
    `front` is the direction in which the body faces. `candidate` counts from the best placement, and wraps round.
    """

# Sparse weights, as (vertices, bones, weights): vertex `vertices[i]` follows bone `bones[i]` by `weights[i]`.
_Entries = tuple[ArrayLike, ArrayLike, ArrayLike]

def skin_bones(rig: Rig) -> tuple[NDArray[np.int32], NDArray[np.float64], NDArray[np.float64]]:
    """The bones that should carry skin, with their heads and their true tails."""

def skin_weights(
    points: ArrayLike,
    triangles: ArrayLike,
    heads: ArrayLike,
    tails: ArrayLike,
    *,
    method: Literal["DIFFUSION", "RIGID", "DISTANCE", "SEGMENTS", "RAMP"] = "DIFFUSION",
    max_influences: int = 4,
    smoothness: float = 1.0,
    symmetry: bool = True,
    rigid_parts: bool = True,
    old_skin: tuple[ArrayLike, ArrayLike, _Entries] | None = None,
    held: _Entries | None = None,
    reserved: _Entries | None = None,
    _face: tuple[Rig, Sequence[int], bool] | None = None,
    _terms: ArrayLike | None = None,
    _picks: tuple[Sequence[float] | None, Sequence[Sequence[float]]] | None = None,
    _body: Body | None = None,
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
    """Weights for every vertex, as (vertices, bones, weights). Each vertex's sum to one.

    `old_skin` is the points, triangles and weights of a mesh to copy from. Vertices in `held` keep those weights, and
    the rest blend into them. `reserved` is weights of other bones: the result fills only what they leave.
    """

def skin_terms() -> list[tuple[str, float]]:
    """The numbers that shape the weights, by name: not public."""

_Capsule = tuple[int, Sequence[float], Sequence[float], float]

@final
class Wearer:
    """Some of a rig's bones as a body on which chains and props hang: not public."""

    def __new__(cls, rig: Rig, columns: Sequence[int], heads: ArrayLike, tails: ArrayLike) -> Wearer: ...
    @property
    def size(self) -> float: ...
    def chains(
        self, points: ArrayLike, triangles: ArrayLike, count: int, chosen: ArrayLike | None, taken: ArrayLike
    ) -> tuple[list[dict[str, Any]], tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]]: ...
    def capsules(self, points: ArrayLike, entries: _Entries) -> list[_Capsule]: ...
    def holders(
        self,
        props: Sequence[tuple[ArrayLike, ArrayLike]],
        skin: tuple[ArrayLike, ArrayLike] | None,
        heads: ArrayLike,
        tails: ArrayLike,
    ) -> list[int]: ...

def swing(
    chains: Sequence[tuple[int, ArrayLike, ArrayLike, int | None, tuple[float, float, float, bool]]],
    capsules: Sequence[_Capsule],
    frames: Sequence[ArrayLike],
    rate: float,
    loops: bool,
    down: ArrayLike,
    size: float,
) -> list[list[list[float]]]:
    """For each frame, the quaternion of each chain's bones: not public."""

def suggested_pairs(source: Rig, tracks: Sequence[ArrayLike], target: Rig) -> list[tuple[int, int | None]]:
    """Each joint of the target, with the source's bone that it follows: not public."""

def thinned(values: ArrayLike, width: int, tolerance: float) -> list[int]:
    """The rows that straight lines cannot stand for: not public."""

@final
class Played:
    """A clip as the places of another rig's joints: not public."""

    @staticmethod
    def of(
        source: Rig,
        tracks: Sequence[ArrayLike],
        target: Rig,
        *,
        rate: float,
        spare: int,
        corrections: Sequence[tuple[int, int | None]],
        mirror: bool,
        loops: bool,
        travel: str,
        capsules: Sequence[_Capsule],
    ) -> Played: ...
    @property
    def first_joint(self) -> int: ...
    @property
    def size(self) -> float: ...

@final
class Driver:
    """The values of a rig's controls that play a clip: not public."""

    @staticmethod
    def of(
        played: Played,
        armature: Armature,
        influences: Sequence[float],
        to_world: ArrayLike,
        drives: Sequence[tuple[int, str, int]],
        plain: Rig | None,
    ) -> Driver: ...
    @property
    def controls(self) -> list[int]: ...
    def mend(self, frame: int, frames: ArrayLike) -> float: ...
    def values(self) -> NDArray[np.float64]: ...

@final
class Task:
    """Calls one of this module's functions, whose work then goes on in another thread: not public."""

    def __new__(cls, function: Callable[..., Any], args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> Task: ...
    @property
    def share(self) -> float: ...
    def wait(self, seconds: float) -> bool:
        """Whether the result is there."""
    def result(self) -> Any: ...
    def stop(self) -> None: ...

@final
class Retarget:
    """The add-on's retargeting of actions: not public. `rests` are the old and the new one, in the rig's order."""

    def __new__(
        cls,
        rig: Rig,
        bones: Sequence[object],
        reaches: Sequence[tuple[Sequence[int], int | None, int | None]],
        to_armature: ArrayLike,
        rests: Sequence[tuple[ArrayLike, ArrayLike, ArrayLike]],
        surface: ArrayLike,
        old_surface: ArrayLike | None,
    ) -> Retarget: ...
    @property
    def stride(self) -> float: ...
    @property
    def groups(self) -> list[int]: ...
    @property
    def planted_bones(self) -> list[int]: ...
    @property
    def rotation_maps(self) -> NDArray[np.float64]:
        """Four rows for each bone: the matrix that a row (w, x, y, z) is multiplied by."""
    @property
    def location_maps(self) -> NDArray[np.float64]:
        """Four rows for each bone: the matrix that a row (x, y, z, 1) is multiplied by."""
    def play(self, poses: ArrayLike) -> NDArray[np.float64]:
        """Rows of a location and a quaternion, one for each bone, frame after frame."""

@final
class Kinematics:
    """Bones in any order, with their rest matrices (n, 4, 4) in the rig's space. A root's parent is -1.

    A pose is each bone's translation (n, 3), rotation (n, 4: w, x, y, z) and scale (n, 3) in its own rest frame.
    """

    def __new__(cls, parents: ArrayLike, rest: ArrayLike) -> Kinematics: ...
    @property
    def inverse_binds(self) -> NDArray[np.float64]: ...
    def frames(
        self, translations: ArrayLike, rotations: ArrayLike, scales: ArrayLike | None = None
    ) -> NDArray[np.float64]:
        """Each bone's posed matrix in the rig's space."""
    def skinning_matrices(
        self, translations: ArrayLike, rotations: ArrayLike, scales: ArrayLike | None = None
    ) -> NDArray[np.float64]:
        """Each frame times its inverse bind matrix: what the bone does to a point at rest."""

@final
class View:
    """Private to the add-on: an orthographic view, or with `eye` a perspective one."""

    def __new__(cls, forward: ArrayLike, up: ArrayLike | None = None, eye: ArrayLike | None = None) -> View: ...
    @property
    def forward(self) -> list[float]: ...
    @property
    def up(self) -> list[float]: ...
    @property
    def eye(self) -> list[float] | None: ...
    def project(self, points: ArrayLike) -> NDArray[np.float64]:
        """Where the points show, (n, 2): in world units, at depth one if in perspective."""
    def slide(self, points: ArrayLike, like: ArrayLike) -> NDArray[np.float64]:
        """The points, moved along their lines of sight until they are as deep as `like`."""
    def rolled(self, axis: ArrayLike, drag: ArrayLike) -> float:
        """How far the drag goes across a unit axis, the way that rolls its near side."""
    def check(self, stroke: ArrayLike) -> None:
        """Refuses a stroke that is too long, not finite, behind the eye, or shows as a dot."""

@final
class Keyframes:
    """A pose for each of k rising times: translations (k, n, 3), rotations (k, n, 4) and scales (k, n, 3)."""

    def __new__(
        cls, times: ArrayLike, translations: ArrayLike, rotations: ArrayLike, scales: ArrayLike | None = None
    ) -> Keyframes: ...
    def sample(
        self, time: float, *, playback: Literal["HOLD", "LOOP", "PING_PONG"] = "HOLD", travelling: int | None = None
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """The pose, by lerp and slerp. In a loop, bone `travelling` starts each round where it ended the last."""

@final
class Space:
    """Private to the add-on: where a trajectory is shown."""

    @staticmethod
    def world() -> Space: ...
    @staticmethod
    def relative(each_frame: ArrayLike, now: ArrayLike) -> Space:
        """As if something stood still at `now`. `each_frame` holds its matrices one under another, (4 n, 4)."""
    @staticmethod
    def dynamic(step: ArrayLike, now: float) -> Space: ...
    def show(self, frames: ArrayLike, places: ArrayLike) -> NDArray[np.float64]: ...

@final
class Path:
    """Private to the add-on: a stroke as places on a run of frames. With `blend` it redraws only a stretch.

    `old` is the frames, the places, each frame's locked directions, the indices of the keyed frames, and whether the
    shot goes on beyond each end; `timing` a name and the stroke's times.
    """

    def __new__(
        cls,
        old: tuple[ArrayLike, ArrayLike, Sequence[ArrayLike], Sequence[int], Sequence[bool]],
        space: Space,
        stroke: ArrayLike,
        view: View,
        timing: tuple[str, ArrayLike],
        blend: int | None,
    ) -> Path: ...
    @property
    def first(self) -> int: ...
    @property
    def places(self) -> NDArray[np.float64]: ...
    @property
    def sights(self) -> NDArray[np.float64]: ...
    @property
    def length(self) -> float: ...
    @property
    def joined(self) -> tuple[bool, bool]: ...

@final
class Chain:
    """Private to the add-on: the joints that bring a point of a bone, given in the world, along a path."""

    def __new__(cls, figure: Figure, bone: str, point: ArrayLike, to_root: bool) -> Chain: ...
    @property
    def joint(self) -> str: ...
    @property
    def joints(self) -> list[str]: ...
    @property
    def is_in_ik(self) -> bool: ...
    @property
    def can_face(self) -> bool: ...
    def follow(self, figures: Sequence[Figure], aims: _Aims, held: Sequence[str]) -> list[PoseChange]:
        """A change for each frame's figure. The heads of the bones `held` stay on their own paths."""

@final
class Tracks:
    """Private to the add-on: objects and bones on `count` frames, each added after all that it depends on."""

    def __new__(cls, count: int) -> Tracks: ...
    def add(
        self,
        description: str,
        rig: int | None,
        rest: Any,
        channels: Sequence[Sequence[float]],
        constraints: Sequence[tuple[str, Any, Sequence[float], Sequence[tuple[int, Sequence[float]]]]],
    ) -> int:
        """A constraint is its kind, its inverse matrix, its influences, and its targets with their weights.

        A matrix is a sequence of rows, or None for the identity.
        """
    def world(self, index: int) -> NDArray[np.float64]: ...

def fit_keys(
    times: ArrayLike,
    samples: ArrayLike,
    tolerance: float | None,
    kept: Sequence[int],
    exact: bool,
    slopes: Sequence[ArrayLike | None],
) -> tuple[list[int], NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Private to the add-on: the samples that get keys, their values, and their slopes on arriving and leaving."""

def lines_between(
    times: Sequence[float],
    lines: Sequence[ArrayLike],
    guides: Sequence[Sequence[ArrayLike] | None] | None,
    frames: Sequence[float],
    view: View,
    overlap: float,
) -> list[NDArray[np.float64]]:
    """Private to the add-on: a line for each frame; by angles, or with `guides` for each span by Bézier surfaces."""

def cut_span(span: Sequence[Sequence[float]], frame: float) -> list[list[float]]:
    """Private to the add-on: the four inner handles of a span (a key, two handles, a key) that is cut at the frame."""

def combined_turns(frames: ArrayLike, influence: float) -> NDArray[np.float64]:
    """Private to the add-on: a layer's new quaternions. A row is four: its own, that above, the played, the wanted."""

def pole_angle(root: ArrayLike, tip: Sequence[float], pole: Sequence[float]) -> float | None:
    """Private to the add-on: the one at which an IK chain does not twist, unless the pole is in line with it."""

def like_bone(old: Sequence[Any], heads: ArrayLike, tails: ArrayLike, size: float) -> int | None:
    """Private to the add-on: the bone that lies in the same flesh as the head and tail `old`."""

def like_axis(way: Sequence[float], axes: ArrayLike) -> tuple[int, float] | None:
    """Private to the add-on: the column of `axes` that lies along a unit vector, and its sign."""

@final
class SkinUnder:
    """Private to the add-on: the faces that have weights, if there are any."""

    @staticmethod
    def of(points: ArrayLike, triangles: ArrayLike, entries: _Entries) -> SkinUnder | None: ...
    def at(self, points: ArrayLike) -> tuple[list[int], list[float]]:
        """For each point, the bone of the nearest skin, and how far that is as a share of the size."""

@final
class Deformer:
    """Points at rest and their weights, packed for skinning. A bare vertex stays where it is."""

    def __new__(cls, points: ArrayLike, weights: _Entries) -> Deformer: ...
    def deform(
        self, matrices: ArrayLike, *, blend: Literal["LINEAR", "DUAL_QUATERNION"] = "LINEAR"
    ) -> NDArray[np.float32]:
        """Where the skinning matrices take the points."""

def volume(points: ArrayLike, triangles: ArrayLike) -> float:
    """The signed volume inside a closed mesh that is wound one way."""

def volume_gradient(points: ArrayLike, triangles: ArrayLike) -> NDArray[np.float64]:
    """How fast that volume grows as each vertex moves, (n, 3)."""

def posed_matrices(rests: ArrayLike, posed: ArrayLike, to_rig: ArrayLike) -> NDArray[np.float64]:
    """Private to the add-on: skinning matrices in a mesh's space, from the bones' frames in their rig."""

def carrying_matrices(old: ArrayLike, new: ArrayLike) -> NDArray[np.float64]:
    """Private to the add-on: those from one rest to another. Four rows a bone: head, end of flesh, tail, Z axis."""

def unskin(plain: ArrayLike, probed: Sequence[ArrayLike], step: float, gaps: ArrayLike) -> NDArray[np.float32]:
    """Private to the add-on: moves at rest that close the gaps. `probed` is `plain` after a step along each axis."""

@final
class VolumeKeeper:
    """A skinned mesh at rest, prepared to get its volume back in any pose.

    The volume goes where bones blend; with `organic`, the bones' heads and tails, most where the skin is far from them;
    with `painted`, by that value for each vertex. The powers are those of the blend and of that distance.
    """

    def __new__(
        cls,
        points: ArrayLike,
        triangles: ArrayLike,
        weights: _Entries,
        *,
        correction: Literal["REGIONS", "THREE_PASS", "LINEAR", "NORMAL"] = "REGIONS",
        organic: tuple[ArrayLike, ArrayLike] | None = None,
        painted: ArrayLike | None = None,
        blend_power: float = 1.0,
        depth_power: float = 2.0,
        _pouches: tuple[Rig, ArrayLike, float, float] | None = None,
    ) -> VolumeKeeper: ...
    def offsets(
        self, posed: ArrayLike, matrices: ArrayLike, *, rest: ArrayLike | None = None, strength: float = 1.0
    ) -> NDArray[np.float32]:
        """What to add to the posed points. `rest` is the mesh before skinning, when shape keys have changed it."""

def correctives(
    keeper: VolumeKeeper,
    skin: tuple[ArrayLike, ArrayLike, _Entries],
    rig: tuple[Rig, ArrayLike],
    strength: float,
    most: int,
    chosen: Sequence[int] | None,
) -> list[tuple[int, int | None, list[int], list[list[float]], list[tuple[str, float]], tuple[int, Any] | None]]:
    """Private to the add-on: each shape's bone, what that turns against, vertices, moves, terms and partner."""

_Stretch = tuple[int, float, float]

@final
class Shell:
    """Private to the add-on: one mesh, closed and indexed for rays."""

    def __new__(cls, points: ArrayLike, triangles: ArrayLike) -> Shell: ...

@final
class Pen:
    """Private to the add-on: embeds a stroke point by point, with rays at most `step` apart in the view's plane."""

    def __new__(
        cls,
        view: View,
        shells: Sequence[Shell],
        by_object: bool,
        step: float,
        fallback: Sequence[float],
        start: Sequence[float] | None,
    ) -> Pen: ...
    def add(self, x: float, y: float, z: float, pressure: float = 1.0) -> None: ...
    def sounded(self, stroke: SketchStroke) -> SketchStroke: ...
    def settle(self) -> None: ...
    @property
    def is_embedded(self) -> bool: ...
    def points(self) -> NDArray[np.float64]:
        """Where the points that were added are."""
    def line(self) -> NDArray[np.float64]:
        """The same, with those put in between."""

@final
class Drawing:
    """Private to the add-on: how a click or a drag is read. Without `joints`, nothing is snapped to."""

    def __new__(
        cls,
        reach: float,
        joints: Sequence[tuple[str, Sequence[float]]] | None,
        redraws: bool,
        smoothing: int,
        keeps_open: bool,
    ) -> Drawing: ...

@final
class SketchStroke:
    """Private to the add-on: a stroke in the world."""

    def __new__(cls, points: ArrayLike, view: View, exact: bool) -> SketchStroke: ...
    @property
    def length(self) -> float: ...
    def points(self, start: float = 0.0, end: float = ...) -> NDArray[np.float64]: ...
    def joints(self) -> NDArray[np.float64]: ...
    def radii_at(self, points: ArrayLike) -> list[float]: ...
    def aside(self, to_world: ArrayLike) -> SketchStroke | None:
        """If only the flesh shows it to be a limb at one side, the same with its root at that side."""
    def mirrored(self, to_world: ArrayLike) -> SketchStroke: ...
    def bones(self, method: str, amount: float) -> NDArray[np.float64]:
        """Three rows a bone: its head, its tail and its Z axis."""

@final
class ChainTemplate:
    """Private to the add-on: a chain with its controls."""

    def __new__(cls, rig: Rig, chain: Sequence[int], to_world: ArrayLike, faces_front: bool) -> ChainTemplate: ...
    def fit(
        self, stroke: SketchStroke, to_world: ArrayLike, mirrored: bool, weights: Sequence[float]
    ) -> NDArray[np.float64]:
        """Three rows a bone, as `SketchStroke.bones` gives them."""

@final
class Sketch:
    """Private to the add-on: an armature's strokes, by number. A stretch is a number and two distances."""

    def __new__(cls, text: str, to_world: ArrayLike) -> Sketch: ...
    def text(self, to_local: ArrayLike) -> str: ...
    def copy(self) -> Sketch: ...
    @property
    def ids(self) -> list[int]: ...
    @property
    def selected(self) -> list[int]: ...
    @property
    def open(self) -> int | None: ...
    def stroke(self, id: int) -> SketchStroke: ...
    def parent_bone(self, id: int) -> str | None: ...
    def parent_stroke(self, id: int) -> int | None: ...
    def select(self, ids: Sequence[int]) -> None: ...
    def close(self) -> int | None: ...
    def remove(self, id: int, bones: Sequence[tuple[str, Sequence[float], Sequence[float]]]) -> None: ...
    def pick(self, view: View, point: ArrayLike, reach: float) -> tuple[int, float] | None: ...
    def snap(self, view: View, point: ArrayLike, drawing: Drawing) -> list[float] | None: ...
    def start(self, view: View, point: ArrayLike, drawing: Drawing) -> list[float] | None: ...
    def draw(self, pen: Pen, drawing: Drawing, is_click: bool) -> tuple[str, int] | None: ...
    def recognise(self, view: View, points: ArrayLike, reach: float) -> tuple[str, list[_Stretch]] | None: ...
    def apply(self, action: str, stretches: Sequence[_Stretch]) -> None: ...

# Posing by lines of action. These serve the add-on, and are no part of the public interface.

_Line = tuple[int, str, str]

@final
class Armature:
    """A rig's bones and constraints."""

    def __new__(cls, description: str, rests: ArrayLike) -> Armature: ...
    def survey(self, influences: Sequence[float], rig: Rig, to_world: ArrayLike) -> str:
        """Works out the control map, as JSON."""

@final
class ControlMap:
    def __new__(cls, armature: Armature, text: str) -> ControlMap: ...
    @property
    def text(self) -> str: ...

@final
class Figure:
    """A rig in one pose. A row of `channels` is a location, four numbers of rotation, and a scale."""

    def __new__(
        cls,
        map: ControlMap,
        frames: ArrayLike,
        channels: ArrayLike,
        influences: Sequence[float],
        to_world: ArrayLike,
        manner: Manner,
        holds: tuple[Sequence[str], Sequence[tuple[str, str]], Sequence[str]],
    ) -> Figure:
        """`holds` are the pins, the states of limbs' ends, and what is planted."""
    @property
    def root(self) -> str | None: ...
    @property
    def size(self) -> float: ...
    def opposite(self, first: str, last: str) -> list[str]: ...
    def joints(self, first: str, last: str) -> list[str]: ...
    def runs_inward(self, first: str, last: str) -> bool: ...
    def depth(self, first: str, last: str) -> int:
        """It is less for a line than for any that hangs from it."""
    @property
    def has_feet(self) -> bool: ...
    def extremity(self, bone: str) -> int | None:
        """The index of the foot or hand that the bone stands for."""
    def mirrored(self, moves: ArrayLike) -> list[list[float]]: ...
    def pose_controls(self) -> list[tuple[str, bool, bool]]:
        """Each with whether its location and its scale are part of the pose."""
    def points(self, first: str, last: str) -> NDArray[np.float64]: ...
    def anchors(self, first: str, last: str) -> list[tuple[str, list[float]]]:
        """The line's points, each in the frame of a bone."""
    def controls(self, first: str, last: str) -> list[str]: ...
    def limb_ends(self) -> list[tuple[str, str, bool]]:
        """Each limb's name, the bone at its end, and whether it is in IK."""

@final
class PoseChange:
    """How a figure is to change."""

    @property
    def short(self) -> float: ...
    def plain(self) -> PoseChange: ...

@final
class Physique:
    """A rig's soles and its two sides."""

    def __new__(cls, text: str) -> Physique: ...
    @staticmethod
    def survey(rig: Rig, to_world: ArrayLike) -> str: ...
    def ground(self, to_world: ArrayLike) -> float | None: ...

@final
class Floor:
    def __new__(cls, height: float) -> Floor: ...
    @staticmethod
    def surface(points: ArrayLike, triangles: ArrayLike) -> Floor: ...

@final
class Manner:
    def __new__(
        cls, physique: Physique | None, floor: Floor | None, natural: bool, main_controls: bool, in_motion: bool
    ) -> Manner: ...

@final
class ControlGoals:
    def __new__(cls, figure: Figure, change: PoseChange) -> ControlGoals: ...
    def realise(
        self, near: ArrayLike, latest: tuple[ArrayLike, ArrayLike] | None = None
    ) -> list[tuple[int, list[float]]]:
        """The bones to change and their channels: from the figure's pose, or from the latest frames and channels."""
    def miss(self, frames: ArrayLike) -> tuple[float, float]:
        """How far the furthest joint and the furthest pin are off, as shares of the size."""

@final
class FigureGroup:
    """Figures that are posed together. A line is a figure's index and two bones."""

    def __new__(cls, figures: Sequence[Figure], contacts: Sequence[Sequence[tuple[int, str]]]) -> FigureGroup: ...
    def choose(self, stroke: ArrayLike, view: View, extent: str, by: str) -> list[_Line]: ...
    def draw(self, lines: Sequence[_Line], stroke: ArrayLike, view: View, options: object) -> list[PoseChange]: ...
    def twist(self, lines: Sequence[_Line], options: object) -> list[PoseChange]: ...
    def eased(self, changes: Sequence[PoseChange], share: float, options: object) -> list[PoseChange]:
        """That share of the changes, with pins and contacts kept. The last figures may have none."""

_Aims = tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike | None]

def carried(figures: Sequence[Figure], aims: _Aims) -> list[PoseChange]: ...
def led(figures: Sequence[Figure], foot: int, aims: _Aims) -> list[PoseChange]: ...
def planted(figures: Sequence[Figure], feet: Sequence[int], span: Sequence[int]) -> list[PoseChange]: ...
def kept_on_floor(figures: Sequence[Figure], poses: Sequence[int]) -> list[PoseChange]: ...
def above_floor(figures: Sequence[Figure], bone: str, places: ArrayLike, goals: ArrayLike) -> NDArray[np.float64]: ...
def turns_along(old: ArrayLike, new: ArrayLike, frames: ArrayLike | None) -> NDArray[np.float64]:
    """Quaternions in the world: to stand to the new path as the first of the frames does, or as each did to the old."""

def turned_further(
    own: ArrayLike, frames: ArrayLike, turns: ArrayLike, point: ArrayLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A control's own quaternions once its frames are turned so in the world, and how far that moves a point of it."""

def eased_times(frames: Sequence[float], samples: ArrayLike, eases: Sequence[bool]) -> list[float]: ...
def times_through(frames: Sequence[float], marks: Sequence[float], takes: Sequence[float]) -> list[float]: ...
def telling_rows(samples: ArrayLike, most: int) -> list[int]: ...
def shaped_line(points: ArrayLike, view: View, shape: str, tangents: float) -> NDArray[np.float64]: ...
def dragged_line(points: ArrayLike, grabbed: int, offset: ArrayLike) -> NDArray[np.float64]: ...
def evened_line(points: ArrayLike, count: int) -> NDArray[np.float64]: ...
def meshopt_decoded(data: bytes, count: int, stride: int, mode: str, filter: str) -> bytes:
    """A compressed buffer view of a glTF file: not public."""

@final
class GameSkeleton:
    """The joints that an engine gets: not public."""

    def __new__(
        cls, rig: Rig, deforms: Sequence[bool], moves: Sequence[bool], origin: ArrayLike, given: object
    ) -> GameSkeleton: ...
    @property
    def joints(self) -> list[tuple[str, int | None, int | None, str | None]]: ...
    @property
    def joint_of(self) -> list[int]: ...
    @property
    def to_file(self) -> NDArray[np.float64]: ...
    @property
    def turned(self) -> float: ...
    @property
    def size(self) -> float: ...
    def bake(
        self,
        points: ArrayLike,
        weights: tuple[ArrayLike, ArrayLike, ArrayLike],
        first_rigid: int,
        spans: tuple[ArrayLike, ArrayLike],
        carriers: Sequence[tuple[int | None, float | None]],
        clips: Sequence[ArrayLike],
    ) -> Baked: ...

@final
class Baked:
    """A game skeleton with its skin and its clips: not public."""

    @property
    def skeleton(self) -> GameSkeleton: ...
    @property
    def helper_count(self) -> int: ...
    @property
    def lost(self) -> NDArray[np.float64]: ...
    def weights(self) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]: ...
    def binds(self) -> NDArray[np.float64]: ...
    def skinning(self, clip: int, frame: int) -> NDArray[np.float64]: ...
    def rest_keys(self) -> NDArray[np.float64]: ...
    def keys(self, clip: int, rate: float) -> NDArray[np.float64]: ...
