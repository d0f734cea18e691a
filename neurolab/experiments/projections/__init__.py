"""The lab for spontaneous activity: lesion each projection from one cluster to another."""
