<?xml version="1.0" encoding="UTF-8"?>
<vizmap id="lsanet" documentVersion="3.1">
  <visualStyle name="lsanet ponds (dynamics)">
    <network>
      <visualProperty name="NETWORK_BACKGROUND_PAINT" default="#FFFFFF" />
    </network>
    <node>
      <dependency name="nodeSizeLocked" value="true" />
      <visualProperty name="NODE_SIZE" default="30.0" />
      <visualProperty name="NODE_BORDER_PAINT" default="#26303B" />
      <visualProperty name="NODE_BORDER_WIDTH" default="1.0" />
      <visualProperty name="NODE_LABEL_COLOR" default="#26303B" />
      <visualProperty name="NODE_LABEL_FONT_SIZE" default="12" />
      <visualProperty name="NODE_LABEL_POSITION" default="S,N,c,0.00,2.00">
        <discreteMapping attributeName="label_side" attributeType="string">
          <discreteMappingEntry attributeValue="below" value="S,N,c,0.00,2.00" />
          <discreteMappingEntry attributeValue="above" value="N,S,c,0.00,-2.00" />
          <discreteMappingEntry attributeValue="right" value="E,W,c,2.00,0.00" />
          <discreteMappingEntry attributeValue="left" value="W,E,c,-2.00,0.00" />
          <discreteMappingEntry attributeValue="below right" value="SE,NW,c,2.00,2.00" />
          <discreteMappingEntry attributeValue="below left" value="SW,NE,c,-2.00,2.00" />
          <discreteMappingEntry attributeValue="above right" value="NE,SW,c,2.00,-2.00" />
          <discreteMappingEntry attributeValue="above left" value="NW,SE,c,-2.00,-2.00" />
        </discreteMapping>
      </visualProperty>
      <visualProperty name="NODE_LABEL" default="">
        <passthroughMapping attributeName="label" attributeType="string" />
      </visualProperty>
      <visualProperty name="NODE_SHAPE" default="ELLIPSE">
        <discreteMapping attributeName="kind" attributeType="string">
          <discreteMappingEntry attributeValue="taxon" value="ELLIPSE" />
          <discreteMappingEntry attributeValue="measurement" value="TRIANGLE" />
          <discreteMappingEntry attributeValue="environment" value="DIAMOND" />
          <discreteMappingEntry attributeValue="event" value="RECTANGLE" />
        </discreteMapping>
      </visualProperty>
      <visualProperty name="NODE_FILL_COLOR" default="#D5D9DE">
        <discreteMapping attributeName="phylum" attributeType="string">
          <discreteMappingEntry attributeValue="Phylum1" value="#179516" />
          <discreteMappingEntry attributeValue="Phylum3" value="#D77B0E" />
          <discreteMappingEntry attributeValue="Phylum2" value="#D464D2" />
        </discreteMapping>
      </visualProperty>
    </node>
    <edge>
      <dependency name="arrowColorMatchesEdge" value="false" />
      <visualProperty name="EDGE_TRANSPARENCY" default="204" />
      <visualProperty name="EDGE_STROKE_UNSELECTED_PAINT" default="#26303B">
        <discreteMapping attributeName="sign" attributeType="string">
          <discreteMappingEntry attributeValue="positive" value="#3B75AF" />
          <discreteMappingEntry attributeValue="negative" value="#D1495B" />
        </discreteMapping>
      </visualProperty>
      <visualProperty name="EDGE_TARGET_ARROW_UNSELECTED_PAINT" default="#26303B">
        <discreteMapping attributeName="sign" attributeType="string">
          <discreteMappingEntry attributeValue="positive" value="#3B75AF" />
          <discreteMappingEntry attributeValue="negative" value="#D1495B" />
        </discreteMapping>
      </visualProperty>
      <visualProperty name="EDGE_LINE_TYPE" default="SOLID">
        <discreteMapping attributeName="sign" attributeType="string">
          <discreteMappingEntry attributeValue="positive" value="SOLID" />
          <discreteMappingEntry attributeValue="negative" value="LONG_DASH" />
        </discreteMapping>
      </visualProperty>
      <visualProperty name="EDGE_TARGET_ARROW_SHAPE" default="NONE">
        <discreteMapping attributeName="interaction" attributeType="string">
          <discreteMappingEntry attributeValue="pdl" value="DELTA" />
          <discreteMappingEntry attributeValue="ndl" value="DELTA" />
        </discreteMapping>
      </visualProperty>
      <visualProperty name="EDGE_WIDTH" default="1.0">
        <continuousMapping attributeName="weight" attributeType="float">
          <continuousMappingPoint lesserValue="1.0" equalValue="1.0" greaterValue="1.0" attrValue="0.08492446903734306" />
          <continuousMappingPoint lesserValue="5.0" equalValue="5.0" greaterValue="5.0" attrValue="0.16984893807468612" />
        </continuousMapping>
      </visualProperty>
    </edge>
  </visualStyle>
</vizmap>
