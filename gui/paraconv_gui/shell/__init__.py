"""The frame of the window: its pages, menus, files and recovery. It shows before the engine is loaded."""
