"""Build Tree and Connect: spanning a set of nodes, and joining a network's components.

`spanning` has the two jobs. Both grow a design with `growth`, which knows each component's
resistances from `components` and each node's best link from `attachment_queue`. `local` then
improves a tree by the edge exchanges of `exchange`. `weighting` says where a tree's weights come
from.

Under demands, `traffic` scores trees and `traffic_growth` grows them. Under losses, `least_loss`
searches the `radial` states that a feeder's `switches` allow.
"""
