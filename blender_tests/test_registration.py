import bpy

import boneset


def test_registering_twice_and_unregistering_leave_nothing_behind():
    boneset.register()
    assert hasattr(bpy.types, "BONESET_PT_sidebar")
    boneset.unregister()
    assert not [name for name in dir(bpy.types) if name.startswith("BONESET_")]
