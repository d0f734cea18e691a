"""The main job on objects: record, lesion, infer and compare. `neurolab.analyse` does all four."""
