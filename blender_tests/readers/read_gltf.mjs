// Prints what Khronos's validator, three.js and three-vrm make of a file: read_gltf.mjs FILE SECONDS...
import { readFileSync } from "node:fs";
import { VRMLoaderPlugin } from "@pixiv/three-vrm";
import validator from "gltf-validator";
import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

const [path, ...times] = process.argv.slice(2);
const bytes = new Uint8Array(readFileSync(path));
// Node has neither images nor a browser's events.
globalThis.ProgressEvent ??= Event;
const loader = new GLTFLoader().register(() => ({ name: "blank", loadTexture: async () => new THREE.Texture() }));
if (path.endsWith(".vrm")) loader.register((parser) => new VRMLoaderPlugin(parser));
const gltf = await loader.parseAsync(bytes.buffer, "");
const meshes = [];
gltf.scene.traverse((node) => node.isMesh && meshes.push(node));

function vertices(place) {
  gltf.scene.updateMatrixWorld(true);
  const of = (mesh) => Array.from({ length: mesh.geometry.attributes.position.count }, (_, at) => place(mesh, at).toArray());
  return meshes.flatMap(of);
}
const skinned = () => vertices((mesh, at) => mesh.localToWorld(mesh.getVertexPosition(at, new THREE.Vector3())));
const placeOf = (node) => node.getWorldPosition(new THREE.Vector3()).toArray();

const { issues } = await validator.validateBytes(bytes);
const found = {
  errors: issues.messages.filter((message) => message.severity === 0),
  bound: vertices((mesh, at) => new THREE.Vector3().fromBufferAttribute(mesh.geometry.attributes.position, at)),
  joints: {},
  clips: {},
};
for (const bone of meshes[0].skeleton.bones) {
  found.joints[bone.userData.name] = { parent: bone.parent.userData.name ?? "", matrix: bone.matrixWorld.toArray() };
}

const vrm = gltf.userData.vrm;
if (vrm) {
  const { humanoid, springBoneManager: springs } = vrm;
  const places = () => Object.fromEntries(Object.entries(humanoid.humanBones).map(([name, { node }]) => [name, placeOf(node)]));
  found.vrm = { meta: vrm.meta, rest: places(), expressions: Object.keys(vrm.expressionManager?.expressionMap ?? {}) };
  found.vrm.view = vrm.lookAt.getLookAtWorldPosition(new THREE.Vector3()).toArray();
  humanoid.getNormalizedBoneNode("leftLowerArm").rotation.y = -Math.PI / 2;
  humanoid.update();
  found.vrm.bent = places();
  humanoid.resetNormalizedPose();
  humanoid.update();
  const tips = () => [...(springs?.joints ?? [])].map((joint) => placeOf(joint.child));
  const before = tips();
  for (let step = 0; step < 5; step++) {
    gltf.scene.position.x += 0.05;
    gltf.scene.updateMatrixWorld(true);
    springs?.update(1 / 60);
  }
  found.vrm.lags = tips().map(([x], at) => before[at][0] + gltf.scene.position.x - x);
  found.vrm.colliders = springs?.colliders.length ?? 0;
  gltf.scene.position.x = 0;
  springs?.reset();
}

const mixer = new THREE.AnimationMixer(gltf.scene);
for (const clip of gltf.animations) {
  const action = mixer.stopAllAction().clipAction(clip).setLoop(THREE.LoopOnce);
  action.clampWhenFinished = true;
  const frames = times.map((time) => {
    action.reset().play();
    mixer.setTime(Number(time));
    return { vertices: skinned(), root: placeOf(gltf.scene.children.find((node) => node.isBone)) };
  });
  found.clips[clip.name] = { seconds: clip.duration, frames };
}
console.log(JSON.stringify(found));
