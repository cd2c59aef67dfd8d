<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">1018</MDI>
      <MDI key="STATISTICS_MEAN">391.18204463109</MDI>
      <MDI key="STATISTICS_MINIMUM">206</MDI>
      <MDI key="STATISTICS_STDDEV">123.66690636468</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
