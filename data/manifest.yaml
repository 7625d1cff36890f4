# Third-party files. They belong to their publishers, so only their addresses and SHA-256
# digests are kept here.
automobile:
  # Five series from FRED (Federal Reserve Bank of St. Louis), and the Manheim Used Vehicle
  # Value Index (Cox Automotive), in the vintage that the paper used.
  url: https://raw.githubusercontent.com/william-zhang64/Split-Residual-Conformal-Prediction/aa0c9d1c960cef432c010c56be5b5e51a16cf904/Indicators/
  files:
    AUINSA.csv: 3acc4135e211bc19783c82cad5b930a43396021ccd4d67ede960f8c7b6c2d0f3
    CUSR0000SETA02.csv: 0c73018c981665012407e8ea085596b3eb3e81ea29644d9eb167f91b3c29b185
    PCECC96.csv: d2997f4da12306c9f5efcebf12d7a7d9f4e631d5055484f9c8bde387b27812a5
    PCU33443344.csv: a52a8e16d893e9cbc58d7dfc78f839d4b13ff97e69709aa15e0ffd8cb8640d38
    WPU101707.csv: 9e3cfb2a29a94c0722ea917ed972f2d6ca9ffa26c5784d494ae4ef36c444db03
    manheim.csv: 35e40a324933070cf4d553f6f5620946f79d697c38a8517ff7c0f9ffed8f1727
stocks:
  # Daily prices from Cam Nugent's S&P 500 data set, 2013-02-08 to 2018-02-07.
  url: https://raw.githubusercontent.com/CNuge/kaggle-code/f1109438d6cfb3ffdaa7d4480437cfbaaedd3236/stock_data/individual_stocks_5yr/
  files:
    AAPL_data.csv: 2d8446ec898312bb0e943772cbb83b017b4d1b3e5f1ceb09e717ef2d71f75efa
    AMZN_data.csv: e9bbd26aef939918dbf1acc96ccab7138dbed04d0cb1c19fa7910c176a4cc5ae
    MSFT_data.csv: 0615f91de0762e7218a0e3753ab2b4412de110459e83e91331d59e7ac190b89b
real:
  # The measurements behind the leaderboard's real pipelines. Most are copies that state no
  # licence; the skforecast repository is BSD-3-Clause, and states none for the data itself.
  folder: real/raw
  url: https://raw.githubusercontent.com/
  files:
    vic_electricity.csv: 6fa81bc3552f8822e984900f727584b82b3f10f41d78a1a0cdda2879a29a122e
    air_quality_valencia.csv: 42a6243296634bdd47984f268b061817c39389e613d49849d280505a6dbedb72
    turbine_emission.csv: f367ed1282b2f34e8d685fb585699ee1f219ef9fb2c886e18d856460318a99d8
    SeoulBikeData.csv: 59601c173deb088c40026a68bb61059229f9550f8ea34a03a26172a48fadce81
    T1.csv: 83c738ec9100c34dfa3a8eb048da22e7818a74cf204c59c937f5649f8c8dbfbb
    data-by-day.csv: a2795d9da4f68d23ca95410df6fe350f7eed0e62392bb377c1c8c3efc05092f5
    dpc-covid19-ita-andamento-nazionale.csv: 30f6a1bd3aa3d99d9072af0e9be8ab23c7cab78e09651e1017b37ae0b97a050b
    spain_energy_market.csv: 00b39112dc23f29c3dcdfb306400dd43096e59722cc888d1ba5d070474773620
    time_series_60min_singleindex_filtered.csv: 99dc8bee87e11cc95a1d929e1495d99d9404b29f25eee00c4098956c1acdec25
    weather_data_filtered.csv: 123329926ce6c07075a6637d66dbb93d4678b8977f0e58b5b5ac16d1d6170eec
  origins:
    vic_electricity.csv:
      under: skforecast/skforecast-datasets/f8c3d7fe5ec41ef86f93e969c31ec4b469b7c949/data/
      credit: AEMO and the Bureau of Meteorology, via tsibbledata (O'Hara-Wild, Hyndman, Wang, Godahewa)
    air_quality_valencia.csv:
      under: skforecast/skforecast-datasets/f8c3d7fe5ec41ef86f93e969c31ec4b469b7c949/data/
      credit: Red de Vigilancia y Control de la Contaminación Atmosférica, Generalitat Valenciana
    turbine_emission.csv:
      under: skforecast/skforecast-datasets/f8c3d7fe5ec41ef86f93e969c31ec4b469b7c949/data/
      credit: Kaya, Tüfekci and Uzun (2019), via UCI
    SeoulBikeData.csv:
      under: Allan-Davis/SEOUL-BIKE-RENTALS/c953ff6c304f7d6d1d6e0d82c18116fbbde5057f/
      credit: Sathishkumar, Park and Cho, and Seoul Open Data, via UCI
    T1.csv:
      under: JoliArbre/Wind-Turbine-Scada-Data-Analysis/7b82137ddbf52ce0470ccaa7a6009a9c8d5ed458/
      credit: Berk Erisen, via Kaggle
    data-by-day.csv:
      under: nychealth/coronavirus-data/573389380ad527357ac5e25c223c6a38c978da7d/trends/
      credit: NYC Department of Health and Mental Hygiene
    dpc-covid19-ita-andamento-nazionale.csv:
      under: pcm-dpc/COVID-19/fc82987b9ebda01fe8e5b59d5667e3e00721edb9/dati-andamento-nazionale/
      credit: Dipartimento della Protezione Civile, CC BY 4.0
    spain_energy_market.csv:
      under: aswiint/AI-Product-Prototyping/32f266314402ba3cff0269e4dacbe23b514fe7c7/
      credit: Red Eléctrica (ESIOS), via Kaggle
    time_series_60min_singleindex_filtered.csv:
      under: SpicyTaco17/Solar-Energy-Forecasting/a47f3e132d72a8e4314a7813ca133f98f224389d/
      credit: RTE and ENTSO-E, via Open Power System Data
    weather_data_filtered.csv:
      under: SpicyTaco17/Solar-Energy-Forecasting/a47f3e132d72a8e4314a7813ca133f98f224389d/
      credit: MERRA-2 and Renewables.ninja, via Open Power System Data
