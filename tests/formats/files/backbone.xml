<?xml version="1.0"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Ash"><coordinates><x>8.5</x><y>50.25</y></coordinates></node>
   <node id="Elm"><coordinates><x>9.5</x><y>51</y></coordinates></node>
   <node id="Oak"/>
  </nodes>
  <links>
   <link id="L1"><source>Ash</source><target>Elm</target><setupCost>7</setupCost>
    <preInstalledModule><capacity>40</capacity><cost>0</cost></preInstalledModule>
    <additionalModules><addModule><capacity>10</capacity><cost>1</cost></addModule>
     <addModule><capacity>40</capacity><cost>3</cost></addModule></additionalModules></link>
   <link id="L2"><source>Elm</source><target>Oak</target><setupCost>9</setupCost></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Ash</source><target>Oak</target><demandValue>5</demandValue></demand>
  <demand id="D2"><source>Elm</source><target>Ash</target><demandValue>2</demandValue></demand>
 </demands>
</network>
