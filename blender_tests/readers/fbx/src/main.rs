//! Prints what ufbx makes of a file, in the file's own axes and units: `read-fbx FILE SECONDS...`

use serde_json::{Map, Value, json};

fn xyz(point: ufbx::Vec3) -> [f64; 3] {
    [point.x, point.y, point.z]
}

fn frame(scene: &ufbx::Scene, anim: &ufbx::Anim, time: f64) -> Value {
    let posed =
        ufbx::evaluate_scene(scene, anim, time, ufbx::EvaluateOpts { evaluate_skinning: true, ..Default::default() })
            .unwrap();
    let vertices =
        Vec::from_iter(posed.meshes.iter().flat_map(|mesh| mesh.skinned_position.values.iter().copied().map(xyz)));
    let root = posed.root_node.children.iter().find(|node| node.bone.is_some()).unwrap();
    json!({"vertices": vertices, "root": xyz(root.local_transform.translation)})
}

fn joint(node: &ufbx::Node) -> (String, Value) {
    let own = &node.node_to_world;
    let matrix = [
        own.m00, own.m10, own.m20, 0.0, own.m01, own.m11, own.m21, 0.0, own.m02, own.m12, own.m22, 0.0, own.m03,
        own.m13, own.m23, 1.0,
    ];
    let parent = node.parent.as_ref().map(|parent| parent.element.name.to_string());
    (node.element.name.to_string(), json!({"parent": parent, "matrix": matrix}))
}

fn main() {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let scene = ufbx::load_file(&arguments[0], ufbx::LoadOpts { strict: true, ..Default::default() }).unwrap();
    let clip = |stack: &ufbx::AnimStack| {
        let frames =
            Vec::from_iter(arguments[1..].iter().map(|time| frame(&scene, &stack.anim, time.parse().unwrap())));
        (stack.element.name.to_string(), json!({"seconds": stack.time_end - stack.time_begin, "frames": frames}))
    };
    let top = |node: &ufbx::Node| {
        let own = &node.local_transform;
        json!({"name": node.element.name.to_string(), "scale": xyz(own.scale), "w": own.rotation.w})
    };
    let found = json!({
        "errors": Vec::from_iter(scene.metadata.warnings.iter().map(|warning| warning.description.to_string())),
        "bound": Vec::from_iter(scene.meshes.iter().flat_map(|mesh| mesh.vertices.iter().copied().map(xyz))),
        "joints": Map::from_iter(scene.nodes.iter().filter(|node| node.bone.is_some()).map(|node| joint(node))),
        "clips": Map::from_iter(scene.anim_stacks.iter().map(|stack| clip(stack))),
        "top": Vec::from_iter(scene.root_node.children.iter().map(|node| top(node))),
        "up": format!("{:?}", scene.settings.axes.up),
        "metres": scene.settings.unit_meters,
        "rate": scene.settings.frames_per_second,
        "is_smoothed": scene.meshes.iter().all(|mesh| !mesh.face_smoothing.is_empty()),
        "textures": Map::from_iter(scene.textures.iter().map(|own| (own.relative_filename.to_string(), json!(own.content.len())))),
    });
    println!("{found}");
}
