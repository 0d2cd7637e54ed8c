import bpy
import pytest
from bl_ui.space_toolsystem_toolbar import VIEW3D_PT_tools_active

import boneset


class DrawHandlers:
    """Blender does not list them, so their coming and going is counted."""

    def __init__(self, monkeypatch):
        self.alive = []
        for space in bpy.types.Space.__subclasses__():
            if hasattr(space, "draw_handler_add"):
                self.watch(monkeypatch, space, space.draw_handler_add, space.draw_handler_remove)

    def watch(self, monkeypatch, space, add, remove):
        def adding(*arguments):
            self.alive.append(add(*arguments))
            return self.alive[-1]

        def removing(handler, region):
            self.alive.remove(handler)
            remove(handler, region)

        monkeypatch.setattr(space, "draw_handler_add", adding)
        monkeypatch.setattr(space, "draw_handler_remove", removing)


def hooks():
    """Everywhere that an add-on can leave something."""
    lists = {name: getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)}
    owners = (bpy.types.WindowManager, bpy.types.Scene, bpy.types.Object, bpy.types.Armature, bpy.types.PoseBone)
    menus = (*bpy.types.Menu.__subclasses__(), *bpy.types.Header.__subclasses__(), *bpy.types.Panel.__subclasses__())
    appended = (draw for menu in menus for draw in getattr(getattr(menu, "draw", None), "_draw_funcs", ()))
    keymaps = getattr(bpy.context.window_manager.keyconfigs.addon, "keymaps", ())
    return {
        "handlers": {name: list(handlers) for name, handlers in lists.items() if isinstance(handlers, list)},
        "types": [name for name in dir(bpy.types) if "boneset" in name.lower()],
        "properties": [
            name for owner in owners for name in dir(owner) + owner.bl_rna.properties.keys() if "boneset" in name
        ],
        "menus": [draw for draw in appended if "boneset" in draw.__module__],
        "tools": str(VIEW3D_PT_tools_active._tools).count("idname='boneset"),
        "keys": [item.idname for keymap in keymaps for item in keymap.keymap_items if "boneset" in item.idname],
    }


def test_enabling_disabling_and_enabling_again_leave_nothing_behind(monkeypatch):
    boneset.unregister()
    drawing, without = DrawHandlers(monkeypatch), hooks()
    assert not any(found for kind, found in without.items() if kind != "handlers")
    assert not [each for handlers in without["handlers"].values() for each in handlers if "boneset" in each.__module__]
    counts = []
    for _ in range(2):
        boneset.register()
        boneset.register()
        assert hasattr(bpy.types, "BONESET_PT_sidebar") and drawing.alive
        counts.append((len(drawing.alive), sum(map(len, hooks()["handlers"].values()))))
        boneset.unregister()
        boneset.unregister()
        assert hooks() == without and not drawing.alive
    assert counts[0] == counts[1]


def operators():
    return [getattr(bpy.ops.boneset, name) for name in dir(bpy.ops.boneset)]


def test_every_operator_and_option_has_a_tooltip():
    bare = []
    for kind in (operator.get_rna_type() for operator in operators()):
        shown = [each for each in kind.properties[1:] if not each.is_hidden and each.type not in ("ENUM", "COLLECTION")]
        bare += [(kind.identifier, each.identifier) for each in (kind, *shown) if not each.description]
    assert not bare, str(bare)


@pytest.mark.parametrize("scene", ["empty", "a mesh", "a rig"])
def test_every_operator_runs_or_says_why_not_with_nothing_prepared(scene):
    for operator in operators():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        if scene != "empty":
            bpy.ops.mesh.primitive_cube_add() if scene == "a mesh" else bpy.ops.object.armature_add()
        try:
            assert not operator.poll() or operator() <= {"FINISHED", "CANCELLED", "PASS_THROUGH"}
        except RuntimeError as error:
            assert "Traceback" not in str(error), operator
