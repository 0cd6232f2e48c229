Creator "a test"
graph
[
  # Labels repeat, and so do edges.
  node
  [
    id 0
    label "S&#227;o Paulo &amp; R&D"
    Latitude -23.5
    Longitude -46.6
    graphics [ x 10 y 20 ]
  ]
  node [ id 1 label "None" Latitude 1.5e1 Longitude 3 graphics [ x 30 y 40 ] ]
  node [ id 2 label "None" ]
  edge [ source 0 target 1 value 2 id "e1" ]
  edge [ source 0 target 1 value 0.5 ]
  edge [ source 2 target 1 value 4 LinkLabel "19\" rack [old]" ]
]
