<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>MBITPERSEC</unit></meta>
 <networkStructure>
  <nodes coordinatesType="geographical">
   <node id="Z&#252;rich"><coordinates><x>8.54</x><y>47.38</y></coordinates></node>
   <node id="Bern"><coordinates><x>7.45</x><y>46.95</y></coordinates></node>
   <node id="Gen&#232;ve"><coordinates><x>6.14</x><y>46.2</y></coordinates></node>
  </nodes>
  <links>
   <link id="L1"><source>Z&#252;rich</source><target>Bern</target>
    <preInstalledModule><capacity>2500.0</capacity><cost>0.0</cost></preInstalledModule></link>
   <link id="L2"><source>Bern</source><target>Gen&#232;ve</target>
    <additionalModules>
     <addModule><capacity>622.0</capacity><cost>3.0</cost></addModule>
     <addModule><capacity>155.52</capacity><cost>1.0</cost></addModule>
    </additionalModules></link>
   <link id="L3"><source>Gen&#232;ve</source><target>Z&#252;rich</target>
    <preInstalledModule><capacity>1.5</capacity></preInstalledModule></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1"><source>Z&#252;rich</source><target>Gen&#232;ve</target><demandValue>12.5</demandValue></demand>
  <demand id="D2"><source>Gen&#232;ve</source><target>Bern</target><demandValue>4</demandValue></demand>
 </demands>
</network>
