package scenario

const seriesFolder = "series"
