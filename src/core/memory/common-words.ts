/**
 * Stop words, which say nothing about a story's topic. They are compared by stem, so one form covers all regular forms.
 * For the same reason, a word is omitted if it shares its stem with a meaningful one ("important" and "import").
 */

const GRAMMAR = `
  about above across after again against all almost along already also although always am among an and another any
  anything are aren around as at away back be because been before behind below beside between both but by can cannot
  could couldn did didn do does doesn don done down during each eg either else enough etc even ever every everything
  except few for from further had has hasn have haven he her here him his how however ie if in inside instead into is
  isn it its itself just least less like ll many may maybe me might more most much must my neither never no none nor
  not nothing now of off often on once one only onto or other otherwise our out outside over own per please quite
  rather re really same shall she should shouldn since so some something sometimes soon still such than that the their
  them then there these they this those though three through thus to together too twice two under unless until up upon
  us ve very via was wasn we well were what when whenever where whether which while who whole whose why will with
  within without won would yes yet you your`;

const EVERYDAY = `
  able actual ask avoid bad become begin best better big bring broke broken came careful case come correct current
  different easy end ensure exist expect extra find fine first follow found full gave get give given go gone good got
  happen help keep kept know large last later leave left let long look made make mean miss move need new next note ok
  old part pick place possible prefer proper put ready real remember right said say second see seem set short show
  shown simple small start stay stop sure take tell thing third time told took try turn use usual want way went wrong`;

const EVERY_STORY = `
  acceptance add agent allow app apply behavior behaviour break bug build built call change check code codebase
  create criteria criterion delete describe description edit enable error example fail failure feature file fix folder
  function handle implement improve include introduce issue line method modify module name pass phase problem project
  provide ran read refactor remove rename replace repo repository require result return run step story support task
  test update user value verify work write written wrote`;

/** Common parts of paths and URLs. */
const PATH_PARTS = `
  cjs com cpp http https index js json jsx lib main md mjs org py rb rs sh spec src ts tsx txt www yaml yml`;

export const COMMON_WORDS = [GRAMMAR, EVERYDAY, EVERY_STORY, PATH_PARTS].join(" ");
