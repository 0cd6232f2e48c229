"""Where the sample networks are published: their origin, a GitHub repository, and the path there.

They belong to others. Save each under its name here, in the folder given by `--networks`.
"""

_PGLIB = "IEEE PES PGLib-OPF", "power-grid-lib/pglib-opf"
_ZOO = "Internet Topology Zoo", "mroughan/InternetTopologyZoo"

SOURCES = {
    "matpower_case2869pegase.m": ("PEGASE", "MATPOWER/matpower", "data/case2869pegase.m"),
    "pglib_case39_epri.m": (*_PGLIB, "pglib_opf_case39_epri.m"),
    "pglib_case118_ieee.m": (*_PGLIB, "pglib_opf_case118_ieee.m"),
    "pglib_case500_goc.m": (*_PGLIB, "pglib_opf_case500_goc.m"),
    "us_power_grid_newman.gml": (
        "Watts and Strogatz, in Newman's GML",
        "gephi/gephi",
        "modules/WelcomeScreen/src/main/resources/org/gephi/desktop/welcome/samples/Power Grid.gml",
    ),
    "zoo_geant2012.graphml": (*_ZOO, "graphml/Geant2012.graphml"),
    "zoo_cogentco.gml": (*_ZOO, "gml/Cogentco.gml"),
    "topohub_germany50.json": ("SNDlib", "piotrjurkiewicz/topohub", "data/sndlib/germany50.json"),
    "snap_facebook_combined.txt": ("SNAP", "cbaziotis/patric-triangles", "facebook_combined.txt"),
    "pgp_giantcompo_metis.graph": ("DIMACS10", "networkit/networkit", "input/PGPgiantcompo.graph"),
    "wing_mesh_metis.graph": ("Walshaw's archive", "networkit/networkit", "input/wing.graph"),
    "../grids/case33bw.m": ("Baran and Wu", "MATPOWER/matpower", "data/case33bw.m"),
    "../grids/case136ma.m": ("Mantovani and others", "MATPOWER/matpower", "data/case136ma.m"),
    "points/e50-N.csv": (
        "Beasley's OR-Library; problem N, rewritten with the columns id, x and y",
        "sciai-lab/CST",
        "Data/OR_library_data/estein50.txt",
    ),
}
