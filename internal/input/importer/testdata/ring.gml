Creator "a graph [editor] & more"
graph [
  # Three cities.
  node [ id 10 label "Z&#252;rich" Longitude 8.54 Latitude 47.38 ]
  node [ id 20 label "Bern" graphics [ x 7.45 y 46.95 Line [ point [ x 0 ] ] ] ]
  node [ id 30 label "Genève" Note "R&D [closed]" ]
  edge [ source 10 target 20 LinkSpeed "2.5" LinkSpeedUnits "G" ]
  edge [ source 20 target 30 LinkLabel "STM-1" ]
  edge [ source 30 target 10 LinkSpeedRaw 1500000.0 ]
]
